import { messageOf, TransientError } from '#platform';
import type { Database, Script, Session } from '#platform/runtime';
import type { EncodedEvent } from '../encoded-event';
import { NO_STREAM, WrongExpectedRevision } from '../event-store';
import { revisionsOf } from './reads';
import { INSERT_ONE, toRow } from './row';

const IS_AT_REVISION = `SELECT 1
  WHERE COALESCE((SELECT MAX(revision) FROM events WHERE stream = ?), ${NO_STREAM}) = ?`;

export interface Append {
  stream: string;
  expected: number;
  events: EncodedEvent[];
}

/** False if the revision was wrong, and an error if the database will never take the append. */
export type Outcome = boolean | Error;

/** Commits appends to distinct streams together. If one is refused, the rest are tried without it. */
export async function commit(database: Database, appends: Append[]): Promise<Outcome[]> {
  try {
    return await (database.dialect === 'sqlite'
      ? database.commitOnThread(appends.map(scriptOf))
      : database.use((session) => writeToPostgres(session, appends)));
  } catch (error) {
    if (error instanceof TransientError) throw error;
    if (appends.length === 1) return [new Error(messageOf(error), { cause: error })];
    const half = Math.ceil(appends.length / 2);
    const first = await commit(database, appends.slice(0, half));
    return [...first, ...(await commit(database, appends.slice(half)))];
  }
}

/** Commits all of the appends, in order, or none. Streams may repeat. */
export function commitInOrder(database: Database, appends: Append[]): Promise<void> {
  const write = database.dialect === 'sqlite' ? writeToSqlite : writeToPostgres;
  return database.transaction(async (session) => {
    const accepted = await write(session, appends);
    const refused = appends.find((_append, at) => !accepted[at]);
    if (refused) throw new WrongExpectedRevision(refused.stream, refused.expected);
  });
}

function scriptOf(append: Append): Script {
  return [
    [IS_AT_REVISION, [append.stream, append.expected]],
    [INSERT_ONE, ...rowsOf(append)],
  ];
}

async function writeToSqlite(session: Session, appends: Append[]): Promise<boolean[]> {
  const revisions = await revisionsOf(
    session,
    appends.map(({ stream }) => stream),
  );
  const accepted = basesOf(appends).map((base, at) => revisions[at] === base);
  for (const row of appends.filter((_append, at) => accepted[at]).flatMap(rowsOf))
    await session.query(INSERT_ONE, row);
  return accepted;
}

function rowsOf({ stream, expected, events }: Append): unknown[][] {
  return events.map((event, index) => toRow(stream, expected + 1 + index, event));
}

async function writeToPostgres(session: Session, appends: Append[]): Promise<boolean[]> {
  const bases = basesOf(appends);
  const rows = appends.flatMap(({ stream, expected, events }, at) =>
    events.map((event, index) => ({
      stream,
      base: bases[at],
      revision: expected + 1 + index,
      ...event,
    })),
  );
  const columns = ['stream', 'base', 'revision', 'id', 'type', 'metadata', 'data'] as const;
  const written = await session.query<{ stream: string }>(
    'SELECT stream FROM append_events(?, ?, ?, ?, ?, ?, ?) AS stream',
    columns.map((column) => rows.map((row) => row[column])),
  );
  const accepted = new Set(written.map((row) => row.stream));
  return appends.map((append) => accepted.has(append.stream));
}

/**
 * For each append, the revision that its stream must have before any of them is written. That lets
 * one statement check them all. An append must follow on from the last one to its stream.
 */
function basesOf(appends: Append[]): number[] {
  const streams = new Map<string, { base: number; last: number }>();
  return appends.map(({ stream, expected, events }) => {
    const { base, last } = streams.get(stream) ?? { base: expected, last: expected };
    if (expected !== last) throw new WrongExpectedRevision(stream, expected);
    streams.set(stream, { base, last: last + events.length });
    return base;
  });
}
