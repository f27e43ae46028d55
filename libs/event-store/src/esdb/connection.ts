import type { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  AccessDeniedError,
  BACKWARDS,
  type BaseOptions,
  END,
  type EventData,
  type EventStoreDBClient,
  type Filter,
  MaxAppendSizeExceededError,
  NotLeaderError,
  type ReadAllOptions,
  type ReadStreamOptions,
  type RecordedEvent,
  type ResolvedEvent,
  StreamDeletedError,
  StreamNotFoundError,
  WrongExpectedVersionError,
} from '@eventstore/db-client';
import { quote, TransientError, within } from '#platform';
import { NO_STREAM } from '../event-store';
import type { Settings } from './connection-string';
import { Link } from './link';

/** Takes the records of a read one by one, and returns false when it has had enough. */
export type Visitor = (record: RecordedEvent) => boolean;

/** Statuses from a server that is there. After any other failure the connection is replaced. */
export const GRPC = { UNKNOWN: 2, INVALID_ARGUMENT: 3, ABORTED: 10 };
/** Calls fail at once for this long after an outage, so that load doesn't become a storm of dials. */
const REDIAL_MS = 100;
const REDIRECTS = 2;

/** The gRPC status behind an error of this connection, if the server or the channel gave one. */
export function statusOf(error: unknown): number | undefined {
  const { code } = Object(error instanceof TransientError && error.cause) as { code?: unknown };
  return typeof code === 'number' ? code : undefined;
}

/** Every call to the server: each one ends in time, and an outage is a `TransientError`. */
export class Connection {
  private readonly options: BaseOptions;
  private link: Link;
  private outage: { error: TransientError; until: number } | undefined;
  private isClosed = false;

  constructor(private readonly settings: Settings) {
    // A follower may lag, and would make a good position look like one from another log.
    this.options = { credentials: settings.credentials, requiresLeader: true };
    this.link = new Link(settings);
  }

  /** False if the stream is at another revision. */
  append(stream: string, expected: number, events: EventData[]): Promise<boolean> {
    const expectedRevision = expected === NO_STREAM ? 'no_stream' : BigInt(expected);
    return this.call(async ({ client }) => {
      const appending = client.appendToStream(stream, events, {
        ...this.options,
        expectedRevision,
      });
      try {
        // The client's own deadline starts only after discovery.
        await within(this.settings.silenceLimitMs, 'An append', appending);
        return true;
      } catch (error) {
        if (error instanceof WrongExpectedVersionError) return false;
        throw error;
      }
    });
  }

  /** Forwards from a revision, or backwards from the end. */
  async readStream(
    stream: string,
    from: number | typeof END,
    maxCount?: number,
  ): Promise<RecordedEvent[]> {
    const records: RecordedEvent[] = [];
    const start: ReadStreamOptions =
      from === END ? { fromRevision: END, direction: BACKWARDS } : { fromRevision: BigInt(from) };
    await this.read(
      (client) => client.readStream(stream, { ...this.options, ...start, maxCount }),
      (record) => records.push(record) > 0,
    );
    return records;
  }

  readAll(options: ReadAllOptions, visit: Visitor): Promise<void> {
    return this.read((client) => client.readAll({ ...this.options, ...options }), visit);
  }

  /** Calls `onNews` once subscribed and for each new event, until the subscription is dropped. */
  subscribe(filter: Filter, onNews: () => void): Promise<void> {
    return this.call(async ({ client, ended }) => {
      const subscription = client.subscribeToAll({ ...this.options, fromPosition: END, filter });
      let drop = (): void => undefined;
      const dropped = new Promise<void>((resolve, reject) => {
        drop = resolve;
        subscription.on('error', reject).on('end', resolve);
      });
      const confirmed = new Promise<void>((resolve) => subscription.once('confirmation', resolve));
      subscription.on('confirmation', onNews).on('caughtUp', onNews).on('data', onNews);
      ended.addEventListener('abort', drop);
      try {
        const answer = Promise.race([confirmed, dropped]);
        await within(this.settings.silenceLimitMs, 'Subscribing', answer);
        await dropped;
      } finally {
        ended.removeEventListener('abort', drop);
        subscription.unsubscribe().catch(() => undefined);
      }
    });
  }

  /** Subscribes at `address` just long enough to hear whether the server objects to it. */
  trySubscribing(address: bigint): Promise<void> {
    const fromPosition = { commit: address, prepare: address };
    return this.read(
      (client) => {
        const subscription = client.subscribeToAll({ ...this.options, fromPosition });
        subscription.once('caughtUp', () => subscription.emit('end'));
        return Object.assign(subscription, { cancel: () => subscription.unsubscribe() });
      },
      () => false,
    );
  }

  close(): void {
    this.isClosed = true;
    this.link.end();
  }

  /** The client ignores deadlines on reads, and leaves a call open unless it is cancelled. */
  private async read(
    start: (client: EventStoreDBClient) => Readable & { cancel(): Promise<void> },
    visit: Visitor,
  ): Promise<void> {
    const { silenceLimitMs } = this.settings;
    let visitorError: Error | undefined;
    await this.call<void>(
      ({ client }) =>
        new Promise((resolve, reject) => {
          const records = start(client);
          const silent = (): void => end(new Error(`A read took over ${silenceLimitMs} ms`));
          const timer = setTimeout(silent, silenceLimitMs);
          const take = ({ event }: ResolvedEvent): void => {
            timer.refresh();
            try {
              if (event && !visit(event)) end();
            } catch (error) {
              visitorError = error as Error;
              end();
            }
          };
          const end = (error?: Error): void => {
            clearTimeout(timer);
            // The client holds on to a call until its buffer is drained.
            records.off('data', take).resume();
            records.cancel().catch(() => undefined);
            if (error && !(error instanceof StreamNotFoundError)) reject(error);
            else resolve();
          };
          records.on('error', end).on('end', end).on('data', take);
        }),
    );
    if (visitorError) throw visitorError;
  }

  private async call<Result>(work: (link: Link) => Promise<Result>): Promise<Result> {
    for (let redirects = 0; ; redirects++) {
      // In a turn of its own, no other call's failure can close the channel as this one starts.
      await nextTurn();
      const link = this.currentLink();
      try {
        return await work(link);
      } catch (error) {
        // The client has turned to the leader by itself, and the follower did nothing.
        if (!(error instanceof NotLeaderError && redirects < REDIRECTS))
          throw this.errorOf(error, link);
      }
    }
  }

  private currentLink(): Link {
    if (this.isClosed) throw new TransientError('The event log is closed');
    if (this.outage) {
      if (performance.now() < this.outage.until) throw this.outage.error;
      try {
        this.link = new Link(this.settings);
      } catch (cause) {
        throw new TransientError('Cannot connect to EventStoreDB', cause);
      }
      this.outage = undefined;
    }
    return this.link;
  }

  private errorOf(error: unknown, link: Link): Error {
    if (error instanceof StreamDeletedError)
      return new Error(`Stream ${quote(error.streamName)} was deleted for good in EventStoreDB`);
    if (error instanceof MaxAppendSizeExceededError)
      return new TransientError(
        `EventStoreDB's MaxAppendSize is ${error.maxAppendSize}, not 1 MiB`,
      );
    // Rights, like the size limit, are an operator's to fix. No event should be parked for them.
    if (error instanceof AccessDeniedError)
      return new TransientError('EventStoreDB refused the user or their rights', error);

    const failure = new TransientError('EventStoreDB failed', error);
    const serverAnswered = Object.values(GRPC).includes(statusOf(failure) ?? 0);
    if (!serverAnswered && !link.ended.aborted) {
      link.end();
      this.outage = { error: failure, until: performance.now() + REDIAL_MS };
    }
    return failure;
  }
}
