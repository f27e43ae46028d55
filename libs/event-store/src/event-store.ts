import { quote } from '#platform';
import type { Redaction, RedactionReason } from './redaction';

/** The revision of a stream that has no events. */
export const NO_STREAM = -1;

/**
 * A place in one log, opaque to callers. It names the event there as well as its address, so a
 * position from another log is noticed instead of skipping events.
 */
export type Position = string;

export interface EventMetadata {
  schemaVersion: number;
  /** The delivery or request that started the chain. */
  correlationId: string;
  /** The event that directly caused this one. */
  causationId: string | null;
  /** The span that caused this one, in W3C's form. Only where the chain is traced. */
  traceparent?: string;
  recordedAt: string;
}

export interface NewEvent<Data = unknown> {
  /** A UUID, fixed before the first attempt to append. */
  id: string;
  type: string;
  data: Data;
  metadata: EventMetadata;
}

export interface StoredEvent<Data = unknown> extends NewEvent<Data> {
  stream: string;
  revision: number;
  position: Position;
}

/** From another log, where its position meant something else. */
export type CopiedEvent = Omit<StoredEvent, 'position'>;

/** An event must pass every test. One that is left out passes everything. */
export interface EventFilter {
  streamPrefixes?: readonly string[];
  types?: readonly string[];
  exceptTypes?: readonly string[];
}

export interface Page {
  events: StoredEvent[];
  /** The last event looked at, whether or not it passed the filter. Read on from here. */
  position: Position | null;
  atEnd: boolean;
}

export interface Urgency {
  /** A sender is waiting for it, so it should not queue behind the hub's own work. */
  isUrgent?: boolean;
}

export interface ReadHints {
  /** The reader reads on whenever `follow` calls, so the log may end at the last event announced. */
  isFollowing?: boolean;
}

/** A page ends with the event that takes it past this size, which bounds a reader's memory. */
export const PAGE_BYTES = 4 * 1024 * 1024;

/** EventStoreDB's model and no more. Outages surface as `TransientError`. */
export abstract class EventStore {
  /**
   * Appends all of `events` or none, durably. False if the stream is not at revision `expected`.
   * Repeating an append that succeeded succeeds again and writes nothing, as does an empty one.
   */
  abstract tryAppend(
    stream: string,
    expected: number,
    events: NewEvent[],
    hints?: Urgency,
  ): Promise<boolean>;

  /** For a stream that nobody else should be writing to. */
  async append(stream: string, expected: number, events: NewEvent[]): Promise<void> {
    if (!(await this.tryAppend(stream, expected, events)))
      throw new WrongExpectedRevision(stream, expected);
  }

  /** Appends events of many streams in exactly this order. A failure may leave the first ones. */
  async copyIn(events: CopiedEvent[]): Promise<void> {
    for (const event of events) await this.append(event.stream, event.revision - 1, [event]);
  }

  /** Oldest first, from revision `from`. A missing stream has no events. */
  abstract readStream(
    stream: string,
    from?: number,
    limit?: number,
    hints?: Urgency,
  ): Promise<StoredEvent[]>;

  /** A stream's newest event, at the cost of one. A missing stream has none. */
  abstract readLast(stream: string): Promise<StoredEvent | undefined>;

  /** Looks at up to `limit` events after `after`, in commit order. `null` is the log's start. Readers may share events, so none may change one. */
  abstract readAll(
    after: Position | null,
    limit: number,
    filter?: EventFilter,
    hints?: ReadHints,
  ): Promise<Page>;

  /** The position of the newest event, or `null` in an empty log. */
  abstract head(): Promise<Position | null>;

  /** Calls `grown` soon after any instance appends. A hint only: readers also poll. */
  abstract follow(grown: () => void): void;

  /**
   * From when it resolves, every read on every instance gives these events as the store's `Redactor`
   * leaves them. Their ids, types and positions stay. After a failure, call it again.
   */
  abstract redact(redactions: Redaction[], reason: RedactionReason): Promise<void>;

  /** Clears what redactions have left in the store's files, as far as a client can. */
  abstract purge(): Promise<void>;

  /** Rejects unless an append would be accepted now. */
  abstract checkWritable(): Promise<void>;

  /** The space that the log takes, or `null` if the store doesn't say. */
  bytes(): Promise<number | null> {
    return Promise.resolve(null);
  }

  abstract close(): Promise<void>;
}

export class WrongExpectedRevision extends Error {
  constructor(stream: string, expected: number) {
    super(`Stream ${stream} is not at revision ${expected}`);
  }
}

export class ForeignPosition extends Error {
  constructor(position: Position) {
    super(`Position ${position} is not in this event log`);
  }
}

export function passes(
  event: Pick<StoredEvent, 'stream' | 'type'>,
  { streamPrefixes, types, exceptTypes }: EventFilter,
): boolean {
  return (
    (types?.includes(event.type) ?? true) &&
    !exceptTypes?.includes(event.type) &&
    (streamPrefixes?.some((prefix) => event.stream.startsWith(prefix)) ?? true)
  );
}

/** PostgreSQL can't index a name much longer than this. */
const STREAM_NAME_BYTES = 2600;

/** Every name starts with a category of ours, so none can pass for a `$` system stream. */
export function isStreamName(stream: string): boolean {
  return (
    /^[a-z]+-[^\0]*$/.test(stream) &&
    stream.isWellFormed() &&
    Buffer.byteLength(stream) <= STREAM_NAME_BYTES
  );
}

export function assertStreamName(stream: string): void {
  if (!isStreamName(stream)) throw new Error(`${quote(stream)} is not a valid stream name`);
}
