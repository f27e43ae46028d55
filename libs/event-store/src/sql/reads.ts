import type { Session } from '#platform/runtime';
import type { EncodedEvent } from '../encoded-event';
import {
  type EventFilter,
  type EventMetadata,
  ForeignPosition,
  NO_STREAM,
  type Page,
  PAGE_BYTES,
  type Position,
  type StoredEvent,
} from '../event-store';
import { addressOf, positionOf } from '../position';

interface EventRow extends Omit<EncodedEvent, 'size'> {
  position: number;
  stream: string;
  revision: number;
}

type Place = Pick<EventRow, 'position' | 'id'>;

const COLUMNS = 'position, stream, revision, id, type, metadata, data';

/** The last revision of each stream, in one statement. */
export async function revisionsOf(session: Session, streams: string[]): Promise<number[]> {
  const last = 'SELECT MAX(revision) FROM events WHERE stream = value';
  const rows = await (session.dialect === 'sqlite'
    ? session.query<{ last: number | null }>(
        `SELECT (${last}) AS last FROM json_each(?) ORDER BY rowid`,
        [JSON.stringify(streams)],
      )
    : session.query<{ last: number | null }>(
        `SELECT (${last}) AS last FROM unnest(?::text[]) WITH ORDINALITY AS s (value, place) ORDER BY place`,
        [streams],
      ));
  return rows.map((row) => row.last ?? NO_STREAM);
}

export async function readRevisions(
  session: Session,
  stream: string,
  first: number,
  last: number,
): Promise<StoredEvent[]> {
  const rows = await session.query<EventRow>(
    `SELECT ${COLUMNS} FROM events WHERE stream = ? AND revision BETWEEN ? AND ? ORDER BY revision`,
    [stream, first, last],
  );
  return rows.map(decode);
}

export async function readHead(session: Session): Promise<Position | null> {
  const [last] = await session.query<Place>(
    'SELECT position, id FROM events ORDER BY position DESC LIMIT 1',
  );
  return last ? positionOf(last.position, last.id) : null;
}

export async function readPage(
  session: Session,
  after: Position | null,
  limit: number,
  filter: EventFilter,
): Promise<Page> {
  const start = after === null ? 0n : addressOf(after);
  const [tests, parameters] = filterSql(session, filter);
  // Where the page ends, and how much it holds, is found before any data is loaded. PostgreSQL's
  // positions may have gaps, which only make a page shorter.
  const [span] = await session.query<Span>(
    `SELECT last, (SELECT id FROM events WHERE position = last) AS id,
       (SELECT id FROM events WHERE position = ?) AS anchor,
       (SELECT MAX(position) FROM events) AS head,
       (SELECT SUM(size) FROM events WHERE position > ? AND position <= last ${tests}) AS bytes
     FROM (
       SELECT (
         SELECT MAX(position) FROM events
         WHERE position < (SELECT MIN(position) FROM events WHERE position > ?) + ?
       ) AS last
     ) AS span`,
    [start, start, ...parameters, start, limit],
  );
  if (after !== null && positionOf(start, span?.anchor ?? '') !== after)
    throw new ForeignPosition(after);
  if (!span?.last) return { events: [], position: after, atEnd: true };

  const wanted = `FROM events WHERE position > ? AND position <= ? ${tests}`;
  let end: Place = { position: span.last, id: span.id };
  if (span.bytes !== null && span.bytes > PAGE_BYTES) {
    const [cut] = await session.query<Place>(
      `SELECT position, id
       FROM (SELECT position, id, SUM(size) OVER (ORDER BY position) - size AS earlier ${wanted}) AS sized
       WHERE earlier < ${PAGE_BYTES} ORDER BY position DESC LIMIT 1`,
      [start, end.position, ...parameters],
    );
    end = cut ?? end;
  }
  const rows =
    span.bytes === null
      ? []
      : await session.query<EventRow>(`SELECT ${COLUMNS} ${wanted} ORDER BY position`, [
          start,
          end.position,
          ...parameters,
        ]);
  return {
    events: rows.map(decode),
    position: positionOf(end.position, end.id),
    atEnd: end.position === span.head,
  };
}

interface Span {
  last: number | null;
  id: string;
  /** `null` if no event passes the filter. */
  bytes: number | null;
  /** The id of the event at the position that the read starts after. */
  anchor: string | null;
  head: number;
}

function filterSql(session: Session, filter: EventFilter): [string, unknown[]] {
  const { streamPrefixes, types, exceptTypes } = filter;
  let sql = '';
  const parameters: unknown[] = [];
  if (types) {
    const [test, parameter] = session.oneOf('type', types);
    sql += ` AND ${test}`;
    parameters.push(parameter);
  }
  if (exceptTypes) {
    const [test, parameter] = session.oneOf('type', exceptTypes);
    sql += ` AND NOT (${test})`;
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
