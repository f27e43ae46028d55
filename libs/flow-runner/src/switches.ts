import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Config } from '#config';
import { EventStore, newEvent, type StoredEvent, WrongExpectedRevision } from '#event-store';
import { type FlowDefinition, flowDefinitions } from '#flows';
import { log } from '#kernel';
import type { Source } from '#providers';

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

export function laneName({ flow, source }: { flow: string; source: string }): string {
  return `${flow}:${source}`;
}

export function configuredFlows(config: Config): [FlowDefinition, Source][] {
  return [...config.sources.values()].flatMap((source) =>
    flowDefinitions
      .filter(({ name }) => (source.settings.flows as Record<string, unknown> | undefined)?.[name])
      .map((definition): [FlowDefinition, Source] => [definition, source]),
  );
}

/**
 * Which flows are on, as events in the log. Their place among the other events is what a flow
 * starts from, and that survives the loss of every table, and an export and import.
 */
@Injectable()
export class Switches {
  private readonly known = new Map<string, Switch>();
  private count = 0;

  constructor(
    private readonly store: EventStore,
    private readonly config: Config,
  ) {}

  /** Records how this configuration differs from the log's. Call it before intake opens. */
  async record(): Promise<void> {
    for (;;) {
      await this.catchUp();
      const changes = this.changes();
      const cause = { correlationId: randomUUID(), causationId: null };
      const events = changes.map((change) => newEvent(FLOW_SWITCHED, change, cause));
      try {
        await this.store.append(SWITCH_STREAM, this.count - 1, events);
      } catch (error) {
        if (error instanceof WrongExpectedRevision) continue;
        throw error;
      }
      for (const change of changes) log.info(change, `Flow switched ${change.on ? 'on' : 'off'}`);
      return;
    }
  }

  /** From the log, so it shows what an instance that started after this one has recorded. */
  async current(lane: string): Promise<Switch | undefined> {
    await this.catchUp();
    return this.known.get(lane);
  }

  private async catchUp(): Promise<void> {
    const events = await this.store.readStream(SWITCH_STREAM, this.count);
    for (const { data, revision } of events as StoredEvent<FlowSwitched>[]) {
      if (revision < this.count) continue;
      this.known.set(laneName(data), { ...data, revision });
      this.count = revision + 1;
    }
  }

  private changes(): FlowSwitched[] {
    const wanted = configuredFlows(this.config).map(([{ name, hears }, source]) => ({
      flow: name,
      source: source.name,
      on: true,
      hears: hears.sources?.(source).toSorted() ?? [source.name],
    }));
    const on = wanted.filter((each) => {
      const known = this.known.get(laneName(each));
      return !known?.on || known.hears.join() !== each.hears.join();
    });
    const off = [...this.known.values()]
      .filter((each) => each.on && this.mayJudge(each))
      .filter((each) => !wanted.some((other) => laneName(other) === laneName(each)))
      .map(({ flow, source, hears }) => ({ flow, source, on: false, hears }));
    return [...on, ...off];
  }

  /** An older instance leaves alone the flows and the sources that came after it. */
  private mayJudge({ flow, source, hears }: FlowSwitched): boolean {
    const isKnown = flowDefinitions.some(({ name }) => name === flow);
    return isKnown && [source, ...hears].some((name) => this.config.sources.has(name));
  }
}
