import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database } from '#database';
import { type EventStore, ForeignPosition, type Position, type StoredEvent } from '#event-store';
import { backoff, keyText, log, messageOf, PassingFault, pause } from '#kernel';
import type { Consumer, Lease, Writes } from './consumer';
import { ParkedRow } from './consumers.schema';
import type { Leases } from './leases';

const BATCH_EVENTS = 500;
/** A net under the store's wake-up calls, which may be lost. */
const POLL_MS = 5000;
/** Lets a few events gather, so that steady traffic doesn't cost a transaction each. */
const LINGER_MS = 10;
const RETRIES_AT_ONCE = 100;

export interface Surroundings {
  store: EventStore;
  database: Database;
  leases: Leases;
}

/** Feeds one consumer while this instance holds its lease. */
export class Runner {
  /** Rejects only with `ForeignPosition`: going on from there would skip events. */
  readonly done: Promise<void>;
  private readonly stopping = new AbortController();
  private readonly lease: Lease;
  private position: Position | null = null;
  private failures = 0;
  private woken = false;
  private retriesDue = false;
  private endSleep: (() => void) | undefined;

  constructor(
    private readonly consumer: Consumer,
    private readonly around: Surroundings,
  ) {
    this.lease = { assertHeld: () => around.leases.assertHeld(consumer.name) };
    this.done = this.run().finally(() => consumer.close?.());
  }

  /** It has read all there is, or is waiting out a fault. */
  get isResting(): boolean {
    return this.failures > 0 || (this.endSleep !== undefined && !this.woken);
  }

  wake(): void {
    this.woken = true;
    this.endSleep?.();
  }

  retryParked(): void {
    this.retriesDue = true;
    this.wake();
  }

  /** Finishes the batch in hand first. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.wake();
    await this.done.catch(() => undefined);
  }

  private async run(): Promise<void> {
    const { name } = this.consumer;
    const { signal } = this.stopping;
    while (!signal.aborted) {
      try {
        await this.resume();
        while (!signal.aborted) await this.step();
      } catch (error) {
        if (error instanceof ForeignPosition) throw error;
        const fault = messageOf(error);
        log.warn({ consumer: name, fault, failures: ++this.failures }, 'Consumer will try again');
        await this.around.leases.noteFault(name, fault).catch(() => undefined);
        await pause(backoff(this.failures), signal);
      }
    }
  }

  /** The checkpoint is read anew after a fault: a commit whose answer was lost may have landed. */
  private async resume(): Promise<void> {
    const checkpoints = await this.around.leases.checkpoints();
    const own = checkpoints.find(({ consumer }) => consumer === this.consumer.name);
    this.position = own?.position ?? null;
    await this.consumer.open?.();
    if (own?.fault && this.failures === 0) await this.around.leases.noteFault(own.consumer, null);
  }

  private async step(): Promise<void> {
    this.woken = false;
    if (this.retriesDue) await this.retry();
    const page = await this.around.store.readAll(this.position, BATCH_EVENTS, this.consumer.filter);
    if (page.position !== this.position) await this.process(page.events, page.position);

    if (this.failures > 0) {
      await this.around.leases.noteFault(this.consumer.name, null);
      log.info({ consumer: this.consumer.name }, 'Consumer recovered');
      this.failures = 0;
    }
    // SQLite never yields by itself, and requests must get their turn.
    await (page.atEnd ? this.sleep() : nextTurn());
  }

  /** Halves a failing batch until the event at fault stands alone. */
  private async process(events: StoredEvent[], end: Position | null): Promise<void> {
    const failure = await this.attempt(events, end);
    if (failure === undefined) return;
    const half = events.slice(0, Math.ceil(events.length / 2));
    const last = half.at(-1);
    if (!last) throw new Error(failure);
    if (events.length === 1) return this.park(last, failure, end);
    await this.process(half, last.position);
    await this.process(events.slice(half.length), end);
  }

  /** Gives the reason if the events can never succeed, and throws if they may later. */
  private async attempt(
    events: StoredEvent[],
    end: Position | null,
    also?: Writes,
  ): Promise<string | undefined> {
    try {
      const writes = events.length > 0 ? await this.consumer.handle(events, this.lease) : undefined;
      await this.commit(end, writes, also);
      return undefined;
    } catch (error) {
      if (error instanceof PassingFault) throw error;
      return messageOf(error);
    }
  }

  private async park(event: StoredEvent, why: string, end: Position | null): Promise<void> {
    const { id: eventId, stream, revision, type, metadata } = event;
    const { name: consumer } = this.consumer;
    const reason = keyText(why);
    const parkedAt = new Date().toISOString();
    const row = { consumer, eventId, stream, revision, type, reason, parkedAt, retrying: false };
    await this.commit(end, (session) => session.upsert(ParkedRow, [row]));
    log.error({ consumer, eventId, correlationId: metadata.correlationId, reason }, 'Event parked');
  }

  private async retry(): Promise<void> {
    const { name: consumer } = this.consumer;
    const rows = await this.around.database.use(({ manager }) =>
      manager.find(ParkedRow, {
        where: { consumer, retrying: true },
        order: { stream: 'ASC', revision: 'ASC' },
        take: RETRIES_AT_ONCE,
      }),
    );
    for (const { eventId, stream, revision } of rows) {
      const events = await this.around.store.readStream(stream, revision, 1);
      const failure = await this.attempt(events, this.position, async ({ manager }) => {
        await manager.delete(ParkedRow, { consumer, eventId });
      });
      if (failure !== undefined && events[0]) await this.park(events[0], failure, this.position);
    }
    this.retriesDue = rows.length === RETRIES_AT_ONCE;
    this.woken ||= this.retriesDue;
  }

  private async commit(end: Position | null, ...writes: (Writes | undefined)[]): Promise<void> {
    await this.around.database.transaction(async (session) => {
      await this.around.leases.advance(session, this.consumer.name, this.position, end);
      for (const write of writes) await write?.(session);
    });
    this.position = end;
  }

  private async sleep(): Promise<void> {
    if (!this.woken) {
      await new Promise<void>((resolve) => {
        const poll = setTimeout(resolve, POLL_MS);
        this.endSleep = () => {
          clearTimeout(poll);
          resolve();
        };
      });
      this.endSleep = undefined;
    }
    await pause(LINGER_MS, this.stopping.signal);
  }
}
