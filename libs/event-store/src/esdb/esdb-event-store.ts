import { END, type RecordedEvent, streamNameFilter } from '@eventstore/db-client';
import { backoff, messageOf, pause } from '#platform';
import { encode } from '../encoded-event';
import {
  assertStreamName,
  type EventFilter,
  EventStore,
  isStreamName,
  type NewEvent,
  NO_STREAM,
  type Page,
  PAGE_BYTES,
  passes,
  type Position,
  type StoredEvent,
} from '../event-store';
import { Connection } from './connection';
import { parseConnectionString } from './connection-string';
import { LogScanner, positionOfRecord } from './log-scanner';
import { ContentsLoader, probeRecord, sizeOf, type Spill, toRecords } from './records';

/** The log in EventStoreDB. Our stream `order-1` is its `tributary.order-1`. */
export class EsdbEventStore extends EventStore {
  private readonly prefix: string;
  private readonly scanner: LogScanner;
  private readonly followers: (() => void)[] = [];
  private readonly closing = new AbortController();
  private following: Promise<void> | undefined;

  private constructor(
    private readonly connection: Connection,
    private readonly namespace: string,
  ) {
    super();
    this.prefix = `${namespace}.`;
    this.scanner = new LogScanner(connection, (record) => this.isOurs(record));
  }

  /** Fails unless the server answers and lets this user read `$all`. */
  static async open(connectionString: string): Promise<EsdbEventStore> {
    let store: EsdbEventStore | undefined;
    try {
      const settings = parseConnectionString(connectionString);
      store = new EsdbEventStore(new Connection(settings), settings.namespace);
      await store.scanner.lastAddress();
      return store;
    } catch (cause) {
      await store?.close();
      throw new Error(`Cannot open EventStoreDB: ${messageOf(cause)}`, { cause });
    }
  }

  async tryAppend(stream: string, expected: number, events: NewEvent[]): Promise<boolean> {
    assertStreamName(stream);
    if (events.length === 0) return true;
    const name = this.prefix + stream;
    const { records, spill } = toRecords(this.namespace, events.map(encode));
    // A stream that is past `expected` takes nothing from this append, so a duplicate of a large
    // delivery leaves no parts behind.
    if (spill && (await this.connection.readStream(name, expected + 1, 1)).length === 0)
      await this.writeParts(spill);
    const isAccepted = await this.connection.append(name, expected, records);
    if (isAccepted) this.announce();
    return isAccepted;
  }

  async readStream(stream: string, from = 0, limit?: number): Promise<StoredEvent[]> {
    if (!isStreamName(stream) || limit === 0) return [];
    return this.load(await this.connection.readStream(this.prefix + stream, from, limit));
  }

  async readLast(stream: string): Promise<StoredEvent | undefined> {
    if (!isStreamName(stream)) return undefined;
    return (await this.load(await this.connection.readStream(this.prefix + stream, END, 1)))[0];
  }

  async readAll(after: Position | null, limit: number, filter: EventFilter = {}): Promise<Page> {
    const wanted: RecordedEvent[] = [];
    let [position, count, bytes, atEnd] = [after, 0, 0, true];
    await this.scanner.scan(after, limit, (record) => {
      atEnd = count < limit && bytes < PAGE_BYTES;
      if (!atEnd) return false;
      position = positionOfRecord(record);
      count += 1;
      bytes += sizeOf(record);
      if (passes({ stream: this.streamOf(record), type: record.type }, filter)) wanted.push(record);
      return true;
    });
    return { events: await this.load(wanted), position, atEnd };
  }

  head(): Promise<Position | null> {
    return this.scanner.head();
  }

  follow(grown: () => void): void {
    this.followers.push(grown);
    this.following ??= this.keepSubscribed();
  }

  /** The leader must take an append. It is always the same one, so the log doesn't grow. */
  async checkWritable(): Promise<void> {
    const probe = probeRecord(this.namespace);
    await this.connection.append(`${this.namespace}:probe`, NO_STREAM, [probe]);
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.connection.close();
    await this.following;
  }

  /** Only a wake-up: no event or checkpoint is taken from it, so none can be skipped by it. */
  private async keepSubscribed(): Promise<void> {
    const filter = streamNameFilter({ prefixes: [this.prefix] });
    for (let failures = 1; !this.closing.signal.aborted; failures++) {
      const onNews = (): void => {
        failures = 1;
        this.announce();
      };
      await this.connection.subscribe(filter, onNews).catch(() => undefined);
      await pause(backoff(failures), this.closing.signal);
    }
  }

  private async writeParts({ stream, parts }: Spill): Promise<void> {
    for (const [index, part] of parts.entries()) {
      if (!(await this.connection.append(stream, index - 1, [part])))
        throw new Error(`Stream ${stream} was changed outside Tributary`);
    }
  }

  private async load(records: RecordedEvent[]): Promise<StoredEvent[]> {
    const loader = new ContentsLoader(this.connection, this.namespace);
    const events: StoredEvent[] = [];
    for (const record of records) {
      events.push({
        id: record.id,
        type: record.type,
        ...(await loader.load(record)),
        stream: this.streamOf(record),
        revision: Number(record.revision),
        position: positionOfRecord(record),
      });
    }
    return events;
  }

  /** The server writes a `$streamDeleted` into the stream itself. */
  private isOurs({ streamId, type }: RecordedEvent): boolean {
    return streamId.startsWith(this.prefix) && !type.startsWith('$');
  }

  private streamOf(record: RecordedEvent): string {
    return record.streamId.slice(this.prefix.length);
  }

  private announce(): void {
    for (const grown of this.followers) grown();
  }
}
