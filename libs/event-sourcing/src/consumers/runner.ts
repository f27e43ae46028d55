import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type EventStore,
  ForeignPosition,
  passes,
  type Position,
  type ReadHints,
  type StoredEvent,
} from '#event-store';
import { backoff, log, messageOf, pause, TransientError } from '#platform';
import type { Database } from '#platform/runtime';
import { checkpointAfter, CheckpointMoved, checkpointOf, isOutdated, START } from './checkpoints';
import type { Consumer, Lease, Sieve, Writes } from './consumer';
import { type Checkpoint, CheckpointRow, ParkedRow } from './consumers.schema';
import { Doorbell } from './doorbell';
import type { Leases } from './leases';
import type { Lookout } from './lookout';
import type { Pace } from './pace';
import { parking, unparking } from './parking';
import type { Health } from './setbacks';

/** The work of a larger batch outlives the young generation, and collecting it costs more than is saved. */
const BATCH_EVENTS = 200;
/** The most that a page grows to while few of its events are this consumer's. */
const MOST_WIDENING = 8;
/** While intake is under pressure, so that a batch holds no request up for long. */
const SHORT_BATCH_EVENTS = 100;
/** The least time between reads at the log's end, so that events don't cost a transaction each. */
const LINGER_MS = 10;
/** The same when the last read found only other consumers' events. */
const BYSTANDER_LINGER_MS = 80;
/** After so many such reads in a row, it leaves the reading to the lookout. */
const BYSTANDER_READS = 3;
const RETRIES_AT_ONCE = 100;

export interface RunnerServices {
  store: EventStore;
  database: Database;
  leases: Leases;
  pace: Pace;
  lookout: Lookout;
}

/** Feeds one consumer while this instance holds its lease. */
export class Runner {
  /** Rejects only with `ForeignPosition`: going on from there would skip events. */
  readonly done: Promise<void>;
  private readonly stopping = new AbortController();
  private readonly lease: Lease;
  protected checkpoint = START;
  private failures = 0;
  private hasWorked = false;
  private showsFault = false;
  private readonly bell = new Doorbell();
  private nextReadAt = 0;
  private widening = 1;
  private bystanderReads = 0;
  private isWatched = false;
  private retriesDue = false;

  constructor(
    private readonly consumer: Consumer,
    protected readonly services: RunnerServices,
  ) {
    this.lease = { assertHeld: () => services.leases.assertHeld(consumer.name) };
    this.done = this.run().finally(() => consumer.close?.());
  }

  /** It has read all there is, or is waiting out an error. */
  get isResting(): boolean {
    return this.failures > 0 || this.bell.isQuiet;
  }

  get health(): Health {
    if (this.failures > 0) return 'failing';
    return this.hasWorked ? 'well' : 'untried';
  }

  /** One that sleeps under watch leaves that to the lookout. */
  hearOfAppend(): void {
    if (!this.consumer.sieve && !this.isWatched) this.bell.ring();
  }

  retryParked(): void {
    this.retriesDue = true;
    this.bell.ring();
  }

  /** Finishes the batch in hand first. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.bell.ring();
    await this.done.catch(() => undefined);
  }

  private async run(): Promise<void> {
    const { name } = this.consumer;
    const { signal } = this.stopping;
    while (!signal.aborted) {
      try {
        await this.resume();
        while (!signal.aborted) await this.turn();
      } catch (error) {
        if (error instanceof ForeignPosition) throw error;
        if (error instanceof CheckpointMoved) continue;
        const reason = messageOf(error);
        log.warn(
          { consumer: name, fault: reason, failures: ++this.failures },
          'Consumer will try again',
        );
        await this.services.leases.noteError(name, reason).catch(() => undefined);
        await pause(backoff(this.failures), signal);
      }
    }
  }

  /** The checkpoint is read anew after an error: a commit whose answer was lost may have landed. */
  private async resume(): Promise<void> {
    const { consumer } = this;
    const own = await this.services.database.use((session) => checkpointOf(session, consumer.name));
    if (isOutdated(consumer, own)) throw new TransientError('Another version has taken over');
    this.checkpoint = { ...START, ...own, version: consumer.version ?? 1 };
    this.showsFault = Boolean(own?.fault);
    await consumer.open?.(this.lease);
    await this.noteDestination(own?.destination ?? null);
    const mark = this.checkpoint.position === null && (await consumer.startsAfter?.());
    if (mark) await this.process([], mark);
    const first = this.checkpoint.position === null && (await consumer.firstEvent?.());
    if (first) await this.process([first], first.position);
  }

  private async noteDestination(before: string | null): Promise<void> {
    const { name: consumer } = this.consumer;
    const destination = this.consumer.destination?.();
    if (destination === undefined || destination === before) return;
    const { epoch, version } = this.checkpoint;
    const end = before === null ? this.checkpoint : { ...START, epoch, version };
    await this.commit(end, async ({ manager }) => {
      await manager.update(CheckpointRow, { consumer }, { destination });
      if (before !== null) await manager.delete(ParkedRow, { consumer });
    });
    if (before !== null)
      log.warn(
        { consumer, before, destination },
        'This is another cluster, so it gets the whole history, with the same ids. If that is not meant, put the old brokers back',
      );
  }

  /** Does one piece of work. True if there is no more for now. */
  protected async step(): Promise<boolean> {
    if (this.retriesDue) await this.retry();
    const before = this.checkpoint;
    const isAtEnd = await this.read(BATCH_EVENTS, undefined, { isFollowing: true });
    if (this.checkpoint.events !== before.events) this.bystanderReads = 0;
    else if (this.checkpoint.position !== before.position) this.bystanderReads++;
    return isAtEnd;
  }

  /** Handles one page of the log, but nothing after `lastEvent`. True at the log's end. */
  protected async read(
    limit: number,
    lastEvent?: Position | null,
    hints?: ReadHints,
  ): Promise<boolean> {
    const { position } = this.checkpoint;
    const { store, pace } = this.services;
    const isRushed = await pace.giveWay(this.stopping.signal);
    const batch = isRushed ? SHORT_BATCH_EVENTS : limit;
    const size = Math.floor(batch * this.widening);
    const page = await store.readAll(position, size, this.consumer.filter, hints);
    if (!page.atEnd)
      this.widening = Math.max(1, Math.min(MOST_WIDENING, size / (page.events.length || 1)));
    this.nextReadAt =
      performance.now() + (page.events.length > 0 ? LINGER_MS : BYSTANDER_LINGER_MS);
    const last = lastEvent ? page.events.findIndex((event) => event.position === lastEvent) : -1;
    if (lastEvent && last >= 0) await this.process(page.events.slice(0, last + 1), lastEvent);
    else if (page.position !== position) await this.process(page.events, page.position);
    return page.atEnd;
  }

  private async turn(): Promise<void> {
    this.bell.reset();
    const isIdle = await this.step();
    this.hasWorked = true;
    // The fault may be another worker's, and it stands until this one has done better.
    if (this.failures > 0 || this.showsFault) {
      await this.services.leases.noteError(this.consumer.name, null);
      this.showsFault = false;
      log.info({ consumer: this.consumer.name }, 'Consumer recovered');
      this.failures = 0;
    }
    // SQLite never yields by itself, and requests must get their turn.
    await (isIdle ? this.sleep() : nextTurn());
  }

  /** Halves a failing batch until the event that causes it stands alone. */
  private async process(events: StoredEvent[], end: Position | null): Promise<void> {
    const failure = await this.attempt(events, checkpointAfter(this.checkpoint, events, end));
    if (failure === undefined) return;
    const half = events.slice(0, Math.ceil(events.length / 2));
    const last = half.at(-1);
    if (!last) throw new Error(failure);
    if (events.length === 1)
      return this.park(last, failure, checkpointAfter(this.checkpoint, events, end));
    await this.process(half, last.position);
    await this.process(events.slice(half.length), end);
  }

  /** Gives the reason if the events can never succeed, and throws if they may later. */
  private async attempt(
    events: StoredEvent[],
    end: Checkpoint,
    parked?: ParkedRow,
  ): Promise<string | undefined> {
    try {
      const writes = events.length > 0 ? await this.handle(events, parked) : undefined;
      // The row goes first, since the consumer's own writes may put it back.
      await this.commit(end, parked && unparking(parked), writes);
      return undefined;
    } catch (error) {
      if (error instanceof TransientError) throw error;
      return messageOf(error);
    }
  }

  private handle(events: StoredEvent[], parked?: ParkedRow): Promise<Writes | undefined> {
    const { consumer, lease } = this;
    return (parked && consumer.retry?.(parked, events, lease)) ?? consumer.handle(events, lease);
  }

  private async park(event: StoredEvent, why: string, end: Checkpoint): Promise<void> {
    await this.commit(end, parking(this.consumer.name, event, why));
  }

  private async retry(): Promise<void> {
    const { name: consumer } = this.consumer;
    const rows = await this.services.database.use(({ manager }) =>
      manager.find(ParkedRow, {
        where: { consumer, retrying: true },
        order: { stream: 'ASC', revision: 'ASC' },
        take: RETRIES_AT_ONCE,
      }),
    );
    for (const row of rows) {
      const events = await this.services.store.readStream(row.stream, row.revision, 1);
      const failure = await this.attempt(events, this.checkpoint, row);
      if (failure !== undefined && events[0])
        await this.park(
          { ...events[0], id: row.eventId, type: row.type },
          failure,
          this.checkpoint,
        );
    }
    this.retriesDue = rows.length === RETRIES_AT_ONCE;
    if (this.retriesDue) this.bell.ring();
  }

  protected async commit(end: Checkpoint, ...writes: (Writes | undefined)[]): Promise<void> {
    const { database, leases } = this.services;
    const work: Writes = async (session) => {
      await leases.advance(session, this.consumer.name, this.checkpoint, end);
      for (const write of writes) await write?.(session);
    };
    const given = writes.filter((write) => write !== undefined);
    // The checkpoint alone is one statement, which saves two round trips.
    if (given.length === 0) await database.use(work);
    else if (given.every(({ isBulk }) => isBulk)) await database.bulkTransaction(work);
    else await database.transaction(work);
    this.checkpoint = end;
  }

  private async sleep(): Promise<void> {
    const concerns = await this.consumer.sieve?.();
    if (concerns) return this.sleepUnderWatch(concerns);
    if (
      this.bystanderReads >= BYSTANDER_READS &&
      !this.retriesDue &&
      !this.stopping.signal.aborted
    ) {
      const { filter } = this.consumer;
      // The lookout reads on from the checkpoint, and so finds what the bell may have rung for.
      this.bell.reset();
      return this.sleepUnderWatch((events) =>
        Promise.resolve(events.some((event) => passes(event, filter))),
      );
    }
    await this.bell.wait();
    await pause(Math.max(0, this.nextReadAt - performance.now()), this.stopping.signal);
  }

  private async sleepUnderWatch(concerns: Sieve): Promise<void> {
    const { lookout } = this.services;
    const { name, filter } = this.consumer;
    const sleeper = {
      name,
      filter,
      concerns,
      checkpoint: this.checkpoint,
      wake: () => this.bell.ring(),
    };
    lookout.add(sleeper);
    this.isWatched = true;
    await this.bell.wait(Infinity);
    this.isWatched = false;
    lookout.remove(sleeper);
    this.checkpoint = sleeper.checkpoint;
  }
}
