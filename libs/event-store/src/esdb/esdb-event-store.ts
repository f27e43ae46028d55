import { allOf, inChunks, messageOf } from '#platform';
import {
  assertStreamName,
  type CopiedEvent,
  type EventFilter,
  EventStore,
  isStreamName,
  type NewEvent,
  NO_STREAM,
  type Page,
  passes,
  type Position,
  type ReadHints,
  type StoredEvent,
  type Urgency,
  WrongExpectedRevision,
} from '../event-store';
import type { Redaction } from '../redaction';
import { keepsAll, type Redactor } from '../redactor';
import { Connection } from './connection';
import { parseConnectionString } from './connection-string';
import { APPENDS_AT_ONCE } from './link';
import { LogReader } from './log-reader';
import { LogScanner } from './log-scanner';
import type { Append, StreamQuery } from './messages';
import { type LogRecord, probeProposal } from './records';
import { KeptCopies } from './redacting/kept-copies';
import { Masks } from './redacting/masks';
import { Redacting } from './redacting/redacting';
import { despiteTruncation, Truncations } from './redacting/truncations';
import { type Loadable, Streams } from './streams';
import { Tail } from './tail';

type ForwardQuery = StreamQuery & { from: number };

/** The log in EventStoreDB. Our stream `order-1` is its `tributary.order-1`. */
export class EsdbEventStore extends EventStore {
  private readonly prefix: string;
  private readonly streams: Streams;
  private readonly masks: Masks;
  private readonly copies: KeptCopies;
  private readonly truncations: Truncations;
  private readonly redacting: Redacting;
  private readonly scanner: LogScanner;
  private readonly tail: Tail;
  private readonly reader: LogReader;
  private readonly closing = new AbortController();
  private following: Promise<void> | undefined;

  private constructor(
    private readonly connection: Connection,
    private readonly namespace: string,
    redactor: Redactor,
  ) {
    super();
    this.streams = new Streams(connection, namespace);
    this.prefix = this.streams.prefix;
    this.masks = new Masks(this.streams, redactor);
    this.copies = new KeptCopies(this.streams, this.masks);
    this.truncations = new Truncations(this.streams, this.copies);
    this.redacting = new Redacting(this.streams, this.masks, this.copies, this.truncations);
    this.scanner = new LogScanner(connection, this.prefix, (at) => this.copies.has(at));
    this.tail = new Tail(connection, this.scanner);
    this.reader = new LogReader(this.scanner, this.tail);
  }

  /** Fails unless the server answers and lets this user read `$all`. */
  static async open(connectionString: string, redactor = keepsAll): Promise<EsdbEventStore> {
    let store: EsdbEventStore | undefined;
    try {
      const settings = parseConnectionString(connectionString);
      store = new EsdbEventStore(new Connection(settings), settings.namespace, redactor);
      await store.scanner.last();
      return store;
    } catch (cause) {
      await store?.close();
      throw new Error(`Cannot open EventStoreDB: ${messageOf(cause)}`, { cause });
    }
  }

  async tryAppend(
    stream: string,
    expected: number,
    events: NewEvent[],
    { isUrgent = false }: Urgency = {},
  ): Promise<boolean> {
    assertStreamName(stream);
    if (events.length === 0) return true;
    const isAccepted = await this.streams.append(this.prefix + stream, expected, events, isUrgent);
    if (isAccepted) this.tail.noteAppend();
    return isAccepted;
  }

  /** Servers store the appends of one call in the order sent, but don't promise to. */
  override async copyIn(events: CopiedEvent[]): Promise<void> {
    for (const some of inChunks(events, APPENDS_AT_ONCE)) {
      const appends: Append[] = [];
      for (const event of some) {
        assertStreamName(event.stream);
        appends.push(
          await this.streams.prepare(this.prefix + event.stream, event.revision - 1, [event]),
        );
      }
      const addresses = await allOf(appends.map((append) => this.connection.append(append)));
      let before = -1n;
      for (const [index, { id, stream, revision }] of some.entries()) {
        const address = addresses[index] ?? false;
        if (address === false) throw new WrongExpectedRevision(stream, revision - 1);
        if (address <= before)
          throw new Error(
            `EventStoreDB stored event ${id} out of order. Import again into another namespace.`,
          );
        before = address;
      }
      this.tail.noteAppend();
    }
  }

  async readStream(
    name: string,
    from = 0,
    count = Number.MAX_SAFE_INTEGER,
    { isUrgent = false }: Urgency = {},
  ): Promise<StoredEvent[]> {
    if (!isStreamName(name) || count === 0) return [];
    const stream = this.prefix + name;
    return despiteTruncation(async () => {
      const records = await this.fetch({ stream, from, count }, isUrgent);
      const first = records[0]?.revision ?? from;
      if (first === from) return this.load(records);
      const kept = await this.truncations.keptOf(
        stream,
        from,
        Math.min(first, from + count),
        isUrgent,
      );
      return [...kept, ...(await this.load(records.slice(0, count - kept.length)))];
    });
  }

  async readLast(name: string): Promise<StoredEvent | undefined> {
    if (!isStreamName(name)) return undefined;
    const stream = this.prefix + name;
    return despiteTruncation(
      async () =>
        (await this.load(await this.connection.read({ stream, from: 'end', count: 1 })))[0],
    );
  }

  readAll(
    after: Position | null,
    limit: number,
    filter: EventFilter = {},
    { isFollowing = false }: ReadHints = {},
  ): Promise<Page> {
    return despiteTruncation(async () => {
      const stretch = await this.reader.read(after, limit, isFollowing);
      const { records, atEnd } = await this.copies.restore(after, stretch, limit);
      const wanted = records.filter((record) =>
        passes({ stream: this.streams.nameOf(record), type: record.type }, filter),
      );
      return {
        events: await this.load(wanted),
        position: records.at(-1)?.position ?? after,
        atEnd,
      };
    });
  }

  head(): Promise<Position | null> {
    return this.scanner.head();
  }

  follow(grown: () => void): void {
    this.tail.on('grown', grown);
    this.following ??= this.tail.run(this.closing.signal);
  }

  redact(redactions: Redaction[]): Promise<void> {
    return this.redacting.redact(redactions, this.closing.signal);
  }

  /** Only a scavenge frees the bytes, and that is the operator's to start on each node. */
  purge(): Promise<void> {
    return Promise.resolve();
  }

  /** The leader must take an append. It is always the same one, so the log doesn't grow. */
  async checkWritable(): Promise<void> {
    const proposals = [probeProposal(this.namespace)];
    await this.streams.write(
      { stream: `${this.namespace}:probe`, expected: NO_STREAM, proposals },
      true,
    );
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.connection.close();
    await this.following;
  }

  private async fetch(query: ForwardQuery, isUrgent: boolean): Promise<LogRecord[]> {
    const recent = await this.fetchRecent(query, isUrgent);
    // The tail doesn't hear of a truncation.
    if (recent && !(await this.copies.mayCover(recent))) return recent;
    return this.connection.read(query, { isUrgent });
  }

  /** Asks only for what follows the records that the tail has. The last of those shows they stand. */
  private async fetchRecent(
    query: ForwardQuery,
    isUrgent: boolean,
  ): Promise<LogRecord[] | undefined> {
    const { stream, from, count } = query;
    const whole = isUrgent ? undefined : await this.tail.readStream(stream, from, count);
    if (whole) return whole;
    const held = this.tail.heldOf(stream, from, count);
    const last = held.at(-1);
    if (!last || held.length === 1) return undefined;
    const rest = { stream, from: last.revision, count: count - held.length + 1 };
    const [first, ...later] = await this.connection.read(rest, { isUrgent });
    return first?.position === last.position ? [...held, ...later] : undefined;
  }

  private async load(records: Loadable[]): Promise<StoredEvent[]> {
    return this.masks.apply(await this.streams.load(records));
  }
}
