import { Database, type DatabaseTarget, type Session } from '#database';
import { Batcher, within } from '#kernel';
import { encode, type EncodedEvent } from '../encoded-event';
import {
  assertStreamName,
  type CopiedEvent,
  type EventFilter,
  type EventMetadata,
  EventStore,
  ForeignPosition,
  isStreamName,
  type NewEvent,
  type Page,
  PAGE_BYTES,
  type Position,
  type StoredEvent,
  WrongExpectedRevision,
} from '../event-store';
import { addressOf, positionOf } from '../position';
import { type Append, commit, commitInOrder } from './commit';
import { APPENDED_CHANNEL, logSchema } from './log.schema';

interface EventRow extends Omit<EncodedEvent, 'size'> {
  position: number;
  stream: string;
  revision: number;
}

type Place = Pick<EventRow, 'position' | 'id'>;

const COLUMNS = 'position, stream, revision, id, type, metadata, data';
const COMMIT_BYTES = 8 * 1024 * 1024;
const DRAIN_MS = 3000;
const WHOLE_STREAM = 2 ** 31 - 1;

/** The log in SQLite or PostgreSQL. Concurrent appends share one commit, and so one sync. */
export class SqlEventStore extends EventStore {
  private readonly followers: (() => void)[] = [];
  private readonly closing = new AbortController();
  private listening: Promise<void> | undefined;
  private readonly appends = new Batcher<Append, boolean>({
    run: async (appends) => {
      const accepted = await commit(this.database, appends);
      if (accepted.includes(true)) this.announce();
      return accepted;
    },
    admitter: oneAppendPerStream,
  });

  private constructor(private readonly database: Database) {
    super();
  }

  static async open(target: DatabaseTarget): Promise<SqlEventStore> {
    return new SqlEventStore(await Database.open(target, 'log', [logSchema]));
  }

  async append(stream: string, expected: number, events: NewEvent[]): Promise<void> {
    assertStreamName(stream);
    if (events.length === 0) return;
    if (await this.appends.add({ stream, expected, events: events.map(encode) })) return;

    const stored = await this.database.use((session) =>
      session.query<{ id: string }>(
        'SELECT id FROM events WHERE stream = ? AND revision > ? ORDER BY revision LIMIT ?',
        [stream, expected, events.length],
      ),
    );
    const isRepeat = events.every((event, index) => event.id === stored[index]?.id);
    if (!isRepeat) throw new WrongExpectedRevision(stream, expected);
  }

  override async copyIn(events: CopiedEvent[]): Promise<void> {
    const appends = events.map((event) => {
      assertStreamName(event.stream);
      return { stream: event.stream, expected: event.revision - 1, events: [encode(event)] };
    });
    await commitInOrder(this.database, appends);
    this.announce();
  }

  async readStream(stream: string, from = 0, limit = WHOLE_STREAM): Promise<StoredEvent[]> {
    if (!isStreamName(stream)) return [];
    const rows = await this.database.use((session) =>
      session.query<EventRow>(
        `SELECT ${COLUMNS} FROM events WHERE stream = ? AND revision >= ? ORDER BY revision LIMIT ?`,
        [stream, from, limit],
      ),
    );
    return rows.map(decode);
  }

  readAll(after: Position | null, limit: number, filter: EventFilter = {}): Promise<Page> {
    return this.database.use(async (session) => {
      const start = after === null ? 0 : await locate(session, after);
      // The page's end is found from the sizes alone, before any data is loaded.
      const [end] = await session.query<Place & { head: number }>(
        `SELECT position, id, (SELECT MAX(position) FROM events) AS head
         FROM (
           SELECT position, id, SUM(size) OVER (ORDER BY position) - size AS earlier
           FROM (SELECT position, id, size FROM events WHERE position > ? ORDER BY position LIMIT ?) AS next
         ) AS sized
         WHERE earlier < ${PAGE_BYTES} ORDER BY position DESC LIMIT 1`,
        [start, limit],
      );
      if (!end) return { events: [], position: after, atEnd: true };

      const [tests, parameters] = filterSql(session, filter);
      const rows = await session.query<EventRow>(
        `SELECT ${COLUMNS} FROM events WHERE position > ? AND position <= ? ${tests} ORDER BY position`,
        [start, end.position, ...parameters],
      );
      return {
        events: rows.map(decode),
        position: positionOf(end.position, end.id),
        atEnd: end.position === end.head,
      };
    });
  }

  async head(): Promise<Position | null> {
    const [last] = await this.database.use((session) =>
      session.query<Place>('SELECT position, id FROM events ORDER BY position DESC LIMIT 1'),
    );
    return last ? positionOf(last.position, last.id) : null;
  }

  follow(grown: () => void): void {
    this.followers.push(grown);
    if (this.database.dialect === 'postgres') {
      const { signal } = this.closing;
      this.listening ??= this.database.listen(APPENDED_CHANNEL, () => this.announce(), signal);
    }
  }

  async checkWritable(): Promise<void> {
    await this.database.use((session) =>
      session.query('UPDATE log_probe SET checked_at = ?', [new Date().toISOString()]),
    );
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

async function locate(session: Session, position: Position): Promise<number> {
  const [row] = await session.query<Place>('SELECT position, id FROM events WHERE position = ?', [
    addressOf(position),
  ]);
  if (!row || positionOf(row.position, row.id) !== position) throw new ForeignPosition(position);
  return row.position;
}

function filterSql(session: Session, { streamPrefixes, types }: EventFilter): [string, unknown[]] {
  let sql = '';
  const parameters: unknown[] = [];
  if (types) {
    const [test, parameter] = session.oneOf('type', types);
    sql += ` AND ${test}`;
    parameters.push(parameter);
  }
  if (streamPrefixes) {
    const tests = streamPrefixes.map((prefix) => `substr(stream, 1, ${[...prefix].length}) = ?`);
    sql += ` AND (${tests.join(' OR ') || 'FALSE'})`;
    parameters.push(...streamPrefixes);
  }
  return [sql, parameters];
}

function decode({ position, stream, revision, id, type, metadata, data }: EventRow): StoredEvent {
  return {
    id,
    type,
    data: JSON.parse(data),
    metadata: JSON.parse(metadata) as EventMetadata,
    stream,
    revision,
    position: positionOf(position, id),
  };
}
