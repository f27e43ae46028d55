import type { Database, Session } from '#platform/runtime';
import type { EncodedEvent } from '../encoded-event';
import { WrongExpectedRevision } from '../event-store';
import { revisionsOf } from './reads';

export interface Append {
  stream: string;
  expected: number;
  events: EncodedEvent[];
}

/** Commits appends to distinct streams together. False marks one whose revision was wrong. */
export function commit(database: Database, appends: Append[]): Promise<boolean[]> {
  return database.dialect === 'sqlite'
    ? database.transaction((session) => writeToSqlite(session, appends))
    : database.use((session) => writeToPostgres(session, appends));
}

/** Commits all of the appends, in order, or none. Streams may repeat. */
export function commitInOrder(database: Database, appends: Append[]): Promise<void> {
  const write = database.dialect === 'sqlite' ? writeToSqlite : writeToPostgres;
  return database.transaction(async (session) => {
    for (const append of appends) {
      const [accepted] = await write(session, [append]);
      if (!accepted) throw new WrongExpectedRevision(append.stream, append.expected);
    }
  });
}

async function writeToSqlite(session: Session, appends: Append[]): Promise<boolean[]> {
  const revisions = await revisionsOf(
    session,
    appends.map(({ stream }) => stream),
  );
  const accepted = appends.map(({ expected }, at) => revisions[at] === expected);
  for (const { stream, expected, events } of appends.filter((_append, at) => accepted[at])) {
    for (const [index, { id, type, size, metadata, data }] of events.entries()) {
      await session.query(
        `INSERT INTO events (stream, revision, id, type, size, metadata, data)
           VALUES (?, ?, ?, ?, ?, ?, ?)`,
        [stream, expected + 1 + index, id, type, size, metadata, data],
      );
    }
  }
  return accepted;
}

async function writeToPostgres(session: Session, appends: Append[]): Promise<boolean[]> {
  const rows = appends.flatMap(({ stream, expected, events }) =>
    events.map((event, index) => ({ stream, expected, revision: expected + 1 + index, ...event })),
  );
  const columns = ['stream', 'expected', 'revision', 'id', 'type', 'metadata', 'data'] as const;
  const written = await session.query<{ stream: string }>(
    'SELECT stream FROM append_events(?, ?, ?, ?, ?, ?, ?) AS stream',
    columns.map((column) => rows.map((row) => row[column])),
  );
  const accepted = new Set(written.map((row) => row.stream));
  return appends.map((append) => accepted.has(append.stream));
}
