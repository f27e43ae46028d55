import { Batcher, within } from '#platform';
import { Database, type DatabaseTarget } from '#platform/runtime';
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
  type Position,
  type StoredEvent,
} from '../event-store';
import type { Redaction } from '../redaction';
import { keepsAll, type Redactor } from '../redactor';
import { type Append, commit, commitInOrder, type Outcome } from './commit';
import { APPENDED_CHANNEL, logSchema } from './log.schema';
import { overwrite } from './overwrite';
import { LAST_REVISION, type Range, readHead, readPage, readRanges, revisionsOf } from './reads';
import { fromRow, type Row } from './row';

const COMMIT_BYTES = 8 * 1024 * 1024;
/** Senders that are all answered at once all return at once, and the hub would idle at each commit. */
const ENOUGH_APPENDS = 32;
const DRAIN_MS = 3000;

/** The log in SQLite or PostgreSQL. Concurrent appends share one commit, and so one sync. */
export class SqlEventStore extends EventStore {
  private readonly followers: (() => void)[] = [];
  private readonly closing = new AbortController();
  private listening: Promise<void> | undefined;
  private readonly appends = new Batcher<Append, Outcome>({
    run: async (appends) => {
      const outcomes = await commit(this.database, appends);
      if (outcomes.includes(true)) this.announce();
      return outcomes;
    },
    admitter: oneAppendPerStream,
    enough: ENOUGH_APPENDS,
  });
  /** The reads of one moment share a statement. */
  private readonly ranges = new Batcher<Range, Row[]>({
    run: (ranges) => this.database.read((session) => readRanges(session, ranges)),
  });
  private readonly revisions = new Batcher<string, number>({
    run: (streams) => this.database.read((session) => revisionsOf(session, streams)),
  });

  private constructor(
    private readonly database: Database,
    private readonly redactor: Redactor,
  ) {
    super();
  }

  static async open(target: DatabaseTarget, redactor = keepsAll): Promise<SqlEventStore> {
    return new SqlEventStore(await Database.open(target, 'log', [logSchema]), redactor);
  }

  async tryAppend(stream: string, expected: number, events: NewEvent[]): Promise<boolean> {
    assertStreamName(stream);
    if (events.length === 0) return true;
    const outcome = await this.appends.add({ stream, expected, events: events.map(encode) });
    if (outcome === true) return true;
    if (outcome !== false) throw outcome;

    // It may be the repeat of one whose answer was lost.
    const stored = await this.readStream(stream, expected + 1, events.length);
    return events.every((event, index) => event.id === stored[index]?.id);
  }

  override async copyIn(events: CopiedEvent[]): Promise<void> {
    const appends = events.map((event) => {
      assertStreamName(event.stream);
      return { stream: event.stream, expected: event.revision - 1, events: [encode(event)] };
    });
    await commitInOrder(this.database, appends);
    this.announce();
  }

  async readStream(stream: string, from = 0, limit = Infinity): Promise<StoredEvent[]> {
    const last = Math.min(from + limit - 1, LAST_REVISION);
    if (!isStreamName(stream) || last < from) return [];
    return (await this.ranges.add([stream, from, last])).map(fromRow);
  }

  async readLast(stream: string): Promise<StoredEvent | undefined> {
    const last = isStreamName(stream) ? await this.revisions.add(stream) : NO_STREAM;
    return last === NO_STREAM ? undefined : (await this.readStream(stream, last, 1))[0];
  }

  readAll(after: Position | null, limit: number, filter: EventFilter = {}): Promise<Page> {
    return this.database.read((session) => readPage(session, after, limit, filter));
  }

  head(): Promise<Position | null> {
    return this.database.read(readHead);
  }

  follow(grown: () => void): void {
    this.followers.push(grown);
    if (this.database.dialect === 'postgres') {
      const { signal } = this.closing;
      this.listening ??= this.database.listen(APPENDED_CHANNEL, () => this.announce(), signal);
    }
  }

  redact(redactions: Redaction[]): Promise<void> {
    return overwrite(this.database, this, redactions, this.redactor);
  }

  purge(): Promise<void> {
    return this.database.purge(['events']);
  }

  async checkWritable(): Promise<void> {
    await this.database.use((session) =>
      session.query('UPDATE log_probe SET checked_at = ?', [new Date().toISOString()]),
    );
  }

  override async bytes(): Promise<number | null> {
    const [size] = await this.database.use((session) =>
      session.query<{ bytes: number }>(
        session.dialect === 'sqlite'
          ? 'SELECT page_count * page_size AS bytes FROM pragma_page_count, pragma_page_size'
          : "SELECT pg_total_relation_size('events') AS bytes",
      ),
    );
    return size?.bytes ?? null;
  }

  async close(): Promise<void> {
    this.closing.abort();
    await within(DRAIN_MS, 'Draining', this.appends.idle()).catch(() => undefined);
    await this.database.close();
    await this.listening;
  }

  private announce(): void {
    for (const grown of this.followers) grown();
  }
}

/** A second append to a stream waits for the next commit, where it sees the first one's result. */
function oneAppendPerStream(): (append: Append) => boolean {
  const streams = new Set<string>();
  let bytes = 0;
  return ({ stream, events }) => {
    if (streams.has(stream) || bytes >= COMMIT_BYTES) return false;
    streams.add(stream);
    for (const event of events) bytes += event.size;
    return true;
  };
}
