import type { Session } from '#platform/runtime';
import {
  type EventFilter,
  ForeignPosition,
  NO_STREAM,
  type Page,
  PAGE_BYTES,
  type Position,
} from '../event-store';
import { addressOf, positionOf } from '../position';
import { columnsIn, fromRow, type Row, textOf } from './row';

interface Place {
  position: number;
  id: string;
}

/** Of one stream, with both ends included. */
export type Range = [stream: string, first: number, last: number];

/** The largest that the column holds. */
export const LAST_REVISION = 2 ** 31 - 1;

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

/** The rows of each range, oldest first, in one statement. */
export async function readRanges(session: Session, ranges: Range[]): Promise<Row[][]> {
  const rows = await (session.dialect === 'sqlite'
    ? session.lists<[...Row, number]>(
        `SELECT ${columnsIn(session.dialect)}, place
         FROM (SELECT key AS place, value FROM jsonb_each(?)) CROSS JOIN events
         WHERE stream = value ->> 0 AND revision BETWEEN value ->> 1 AND value ->> 2`,
        [JSON.stringify(ranges)],
      )
    : // OFFSET keeps the planner from a join that reads the whole table.
      session.lists<[...Row, number]>(
        `SELECT ${columnsIn(session.dialect)}, place - 1 AS place
         FROM unnest(?::text[], ?::int[], ?::int[]) WITH ORDINALITY AS r (name, first, last, place),
           LATERAL (SELECT * FROM events WHERE stream = name AND revision BETWEEN first AND last OFFSET 0) AS e`,
        [0, 1, 2].map((part) => ranges.map((range) => range[part])),
      ));
  const found = ranges.map((): Row[] => []);
  for (const row of rows) found[row.pop() as number]?.push(row as unknown as Row);
  return found.map((own) => own.sort(([, , one], [, , other]) => one - other));
}

export async function readHead(session: Session): Promise<Position | null> {
  const [last] = await session.query<Place>(
    `SELECT position, ${textOf('id', session.dialect)} AS id FROM events ORDER BY position DESC LIMIT 1`,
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
  const id = textOf('id', session.dialect);
  const [tests, parameters] = filterSql(session, filter);
  // Where the page ends, and how much it holds, is found before any data is loaded. PostgreSQL's
  // positions may have gaps, which only make a page shorter.
  const [span] = await session.query<Span>(
    `SELECT last, (SELECT ${id} FROM events WHERE position = last) AS id,
       (SELECT ${id} FROM events WHERE position = ?) AS anchor,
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
      `SELECT position, ${id} AS id
       FROM (SELECT position, id, SUM(size) OVER (ORDER BY position) - size AS earlier ${wanted}) AS sized
       WHERE earlier < ${PAGE_BYTES} ORDER BY position DESC LIMIT 1`,
      [start, end.position, ...parameters],
    );
    end = cut ?? end;
  }
  const rows =
    span.bytes === null
      ? []
      : await session.lists<Row>(
          `SELECT ${columnsIn(session.dialect)} ${wanted} ORDER BY position`,
          [start, end.position, ...parameters],
        );
  return {
    events: rows.map(fromRow),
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
