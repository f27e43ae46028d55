import { allOf, messageOf } from '#platform';
import { encode } from '../encoded-event';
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
import { keepsAll, type Redactor } from '../redaction';
import { Connection } from './connection';
import { parseConnectionString } from './connection-string';
import { GRPC, statusOf } from './failures';
import { APPENDS_AT_ONCE } from './link';
import { LogReader } from './log-reader';
import { LogScanner } from './log-scanner';
import type { Append, StreamQuery } from './messages';
import { type LogRecord, Parts, probeProposal, toProposals } from './records';
import { Tail } from './tail';

/** The log in EventStoreDB. Our stream `order-1` is its `tributary.order-1`. */
export class EsdbEventStore extends EventStore {
  private readonly prefix: string;
  private readonly scanner: LogScanner;
  private readonly tail: Tail;
  private readonly reader: LogReader;
  private readonly closing = new AbortController();
  private following: Promise<void> | undefined;

  private constructor(
    private readonly connection: Connection,
    private readonly namespace: string,
    readonly redactor: Redactor,
  ) {
    super();
    this.prefix = `${namespace}.`;
    this.scanner = new LogScanner(connection, this.prefix);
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
    const append = await this.prepare(stream, expected, events, isUrgent);
    const isAccepted = await this.write(append, isUrgent);
    if (isAccepted) this.tail.noteAppend();
    return isAccepted;
  }

  /** Servers store the appends of one call in the order sent, but don't promise to. */
  override async copyIn(events: CopiedEvent[]): Promise<void> {
    for (let start = 0; start < events.length; start += APPENDS_AT_ONCE) {
      const some = events.slice(start, start + APPENDS_AT_ONCE);
      const appends: Append[] = [];
      for (const event of some) {
        assertStreamName(event.stream);
        appends.push(await this.prepare(event.stream, event.revision - 1, [event], false));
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
    { isUrgent }: Urgency = {},
  ): Promise<StoredEvent[]> {
    if (!isStreamName(name) || count === 0) return [];
    const stream = this.prefix + name;
    const recent = isUrgent ? undefined : await this.tail.readStream(stream, from, count);
    return this.load(recent ?? (await this.fetch({ stream, from, count }, isUrgent)));
  }

  async readLast(name: string): Promise<StoredEvent | undefined> {
    if (!isStreamName(name)) return undefined;
    const stream = this.prefix + name;
    return (await this.load(await this.connection.read({ stream, from: 'end', count: 1 })))[0];
  }

  async readAll(
    after: Position | null,
    limit: number,
    filter: EventFilter = {},
    { isFollowing = false }: ReadHints = {},
  ): Promise<Page> {
    const { records, atEnd } = await this.reader.read(after, limit, isFollowing);
    const wanted = records.filter((record) =>
      passes({ stream: this.streamOf(record), type: record.type }, filter),
    );
    return { events: await this.load(wanted), position: records.at(-1)?.position ?? after, atEnd };
  }

  head(): Promise<Position | null> {
    return this.scanner.head();
  }

  follow(grown: () => void): void {
    this.tail.on('grown', grown);
    this.following ??= this.tail.run(this.closing.signal);
  }

  redact(): Promise<void> {
    return Promise.reject(new Error('EventStoreDB cannot redact yet'));
  }

  /** Only a scavenge frees the bytes, and that is the operator's to start on each node. */
  purge(): Promise<void> {
    return Promise.resolve();
  }

  /** The leader must take an append. It is always the same one, so the log doesn't grow. */
  async checkWritable(): Promise<void> {
    const proposals = [probeProposal(this.namespace)];
    await this.write({ stream: `${this.namespace}:probe`, expected: NO_STREAM, proposals }, true);
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.connection.close();
    await this.following;
  }

  /** Asks only for what follows the records that the tail has. The last of those shows they stand. */
  private async fetch(
    query: StreamQuery & { from: number },
    isUrgent = false,
  ): Promise<LogRecord[]> {
    const held = this.tail.heldOf(query.stream, query.from, query.count);
    const last = held.at(-1);
    if (last && held.length > 1) {
      const rest = { ...query, from: last.revision, count: query.count - held.length + 1 };
      const [first, ...later] = await this.connection.read(rest, { isUrgent });
      if (first?.position === last.position) return [...held, ...later];
    }
    return this.connection.read(query, { isUrgent });
  }

  /** Stores the parts of a large append, and gives what is left to do. */
  private async prepare(
    name: string,
    expected: number,
    events: NewEvent[],
    isUrgent: boolean,
  ): Promise<Append> {
    const stream = this.prefix + name;
    const { proposals, spill } = toProposals(this.namespace, events.map(encode));
    // A stream that is past `expected` takes nothing from this append, so a duplicate of a large
    // delivery leaves no parts behind.
    const next = { stream, from: expected + 1, count: 1 };
    if (spill && (await this.connection.read(next, { isUrgent })).length === 0) {
      for (const [index, part] of spill.parts.entries()) {
        const append = { stream: spill.stream, expected: index - 1, proposals: [part] };
        if (!(await this.write(append, isUrgent)))
          throw new Error(`Stream ${spill.stream} was changed outside Tributary`);
      }
    }
    return { stream, expected, proposals };
  }

  /** The server lets a repeat time out if the first is still under way. By then that one is done. */
  private async write(append: Append, isUrgent: boolean): Promise<boolean> {
    const appended = await this.connection.append(append, isUrgent).catch((error: unknown) => {
      if (statusOf(error) !== GRPC.ABORTED) throw error;
      return this.connection.append(append, isUrgent);
    });
    return appended !== false;
  }

  private async load(records: LogRecord[]): Promise<StoredEvent[]> {
    const parts = new Parts(this.namespace, (stream, from) =>
      this.connection.read({ stream, from, count: 1 }),
    );
    const events: StoredEvent[] = [];
    for (const record of records) {
      const event = record.load(this.streamOf(record), parts);
      events.push('then' in event ? await event : event);
    }
    return events;
  }

  private streamOf(record: LogRecord): string {
    return record.stream.slice(this.prefix.length);
  }
}
