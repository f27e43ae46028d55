import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { Leases, RENEWAL_MS } from '#event-sourcing/runtime';
import {
  EventStore,
  isAfter,
  newChain,
  newEvent,
  type Position,
  type StoredEvent,
} from '#event-store';
import { Config, log, messageOf, pause, within } from '#platform';

export const SWITCH_STREAM = 'switches-flows';
export const FLOW_SWITCHED = 'FlowSwitched';

export interface FlowSwitched {
  flow: string;
  source: string;
  on: boolean;
  /** The sources whose aggregates it listens to. */
  hears: string[];
}

export type Switch = FlowSwitched & { revision: number };

interface RecordedSwitch extends Switch {
  position: Position;
  /** When the flow was last switched on or off, as opposed to given other sources. */
  since: string;
}

export function sagaId({ flow, source }: { flow: string; source: string }): string {
  return `${flow}:${source}`;
}

/**
 * Which flows are on, as events in the log. Their place among the other events is what a flow
 * starts from, and that survives the loss of every table, and an export and import.
 */
@Injectable()
export class Switches implements OnModuleDestroy {
  /** By saga, oldest first. */
  private readonly known = new Map<string, RecordedSwitch[]>();
  private readonly firsts = new Map<string, StoredEvent>();
  private count = 0;
  private isStarting = true;
  private readonly wanted: FlowSwitched[] = [];
  private readonly stopping = new AbortController();
  private running: Promise<unknown> | undefined;

  constructor(
    private readonly store: EventStore,
    private readonly config: Config,
    private readonly leases: Leases,
  ) {}

  want(configured: FlowSwitched): void {
    this.wanted.push(configured);
  }

  /**
   * Records how this configuration differs from the log's; call it before intake opens. A flow stays
   * on while any instance has it, or an old one that restarts during an upgrade would lose starts.
   */
  async record(): Promise<void> {
    const announce = (): Promise<void> => this.leases.announce(this.wanted.map(sagaId));
    await this.leases.forgetDeadWorkers();
    await announce();
    const heartbeat = this.repeat(announce);
    this.running = heartbeat;
    await this.reconcile();
    this.running = Promise.all([heartbeat, this.repeat(() => this.reconcile())]);
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    // With the database unavailable, the announcement runs out by itself.
    const left = this.running?.then(() => this.leases.announce([]));
    if (left) await within(RENEWAL_MS, 'Leaving', left).catch(() => undefined);
  }

  /** From the log, so it shows what other instances have recorded. */
  async current(saga: string): Promise<Switch | undefined> {
    await this.catchUp();
    return this.known.get(saga)?.at(-1);
  }

  /** The event that first switched it on. It has no flows before that. */
  async first(saga: string): Promise<StoredEvent | undefined> {
    await this.catchUp();
    return this.firsts.get(saga);
  }

  /** As it stood when the event at `position` was stored. */
  async at(saga: string, position: Position): Promise<RecordedSwitch | undefined> {
    await this.catchUp();
    return this.known.get(saga)?.findLast((each) => !isAfter(each.position, position));
  }

  private async repeat(work: () => Promise<void>): Promise<void> {
    const { signal } = this.stopping;
    for (await pause(RENEWAL_MS, signal); !signal.aborted; await pause(RENEWAL_MS, signal)) {
      await work().catch((error: unknown) =>
        log.warn({ fault: messageOf(error) }, "The flows' switches could not be checked"),
      );
    }
  }

  private async reconcile(): Promise<void> {
    // The older release would switch off again what it doesn't have.
    if (await this.leases.rollout.isHeldBack()) return;
    for (;;) {
      await this.catchUp();
      const expected = this.count - 1;
      const changes = [...this.toSwitchOn(), ...(await this.toSwitchOff())];
      const cause = newChain();
      const events = changes.map((change) => newEvent(FLOW_SWITCHED, change, cause));
      if (!(await this.store.tryAppend(SWITCH_STREAM, expected, events))) continue;
      for (const change of changes) log.info(change, `Flow switched ${change.on ? 'on' : 'off'}`);
      this.isStarting = false;
      return;
    }
  }

  private async catchUp(): Promise<void> {
    const events = await this.store.readStream(SWITCH_STREAM, this.count);
    for (const event of events as StoredEvent<FlowSwitched>[]) {
      const { data, revision, position, metadata } = event;
      if (revision < this.count) continue;
      const earlier = this.known.get(sagaId(data)) ?? [];
      const last = earlier.at(-1);
      if (!last) this.firsts.set(sagaId(data), event);
      const since = last?.on === data.on ? last.since : metadata.recordedAt;
      this.known.set(sagaId(data), [...earlier, { ...data, revision, position, since }]);
      this.count = revision + 1;
    }
  }

  /** Which sources a flow listens to is set only at a start, or two instances would take turns changing it. */
  private toSwitchOn(): FlowSwitched[] {
    return this.wanted.filter((each) => {
      const known = this.known.get(sagaId(each))?.at(-1);
      return !known?.on || (this.isStarting && known.hears.join() !== each.hears.join());
    });
  }

  private async toSwitchOff(): Promise<FlowSwitched[]> {
    const off: FlowSwitched[] = [];
    for (const [saga, switches] of [...this.known]) {
      const { flow, source, on, hears } = switches.at(-1) as Switch;
      if (!on || this.wanted.some((each) => sagaId(each) === saga)) continue;
      // Without any of its sources this instance stores nothing that could start it.
      if (![source, ...hears].some((name) => this.config.sources.has(name))) continue;
      if (!(await this.isNamedElsewhere(saga))) off.push({ flow, source, on: false, hears });
    }
    return off;
  }

  /** Waits to see a heartbeat, since an instance that was killed a moment ago still has its row. */
  private async isNamedElsewhere(saga: string): Promise<boolean> {
    const { signal } = this.stopping;
    const first = await this.leases.announcedUntil(saga);
    for (let until = first; until > 0; until = await this.leases.announcedUntil(saga)) {
      if (until > first || signal.aborted) return true;
      await pause(RENEWAL_MS / 8, signal);
    }
    return false;
  }
}
