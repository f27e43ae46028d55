import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database, Session } from '#platform/runtime';
import type { EventStore } from '../event-store';
import type { Redaction } from '../redaction';
import type { Redactor } from '../redactor';

interface Target {
  position: number;
  stream: string;
  revision: number;
  size: number;
}

interface Change {
  position: number;
  data: string;
}

/** What one transaction takes, so that memory is bounded and appends soon get their turn. */
const BATCH_EVENTS = 100;
const BATCH_BYTES = 2 * 1024 * 1024;
/** Rows this close together, and this small, are likely to share a page of SQLite's. */
const NEAR_POSITIONS = 16;
const SMALL_BYTES = 4000;

/** Writes over each event that the redactor changes. Each batch commits by itself. */
export async function overwrite(
  database: Database,
  store: EventStore,
  redactions: Redaction[],
  redactor: Redactor,
): Promise<void> {
  const changeOf = async ({ position, stream, revision }: Target): Promise<Change[]> =>
    (await store.readStream(stream, revision, 1)).flatMap((event) => {
      const before = JSON.stringify(event.data);
      const data = JSON.stringify(redactor(event));
      return data === before ? [] : [{ position, data }];
    });
  for await (const batch of batchesOf(database, redactions)) {
    const changes = (await Promise.all(batch.map(changeOf))).flat();
    if (changes.length === 0) continue;
    changes.sort((one, other) => one.position - other.position);
    // SQLite works without ever yielding to the event loop.
    await nextTurn();
    await (database.dialect === 'sqlite'
      ? database.transaction((session) => zeroingFreed(session, () => repack(session, changes)))
      : database.use((session) => update(session, changes)));
  }
}

async function* batchesOf(database: Database, redactions: Redaction[]): AsyncGenerator<Target[]> {
  let batch: Target[] = [];
  let bytes = 0;
  for (const { stream, first, last } of redactions) {
    for (let from = first; from <= last; from += BATCH_EVENTS) {
      const targets = await database.use((session) =>
        session.query<Target>(
          `SELECT position, stream, revision, size FROM events
           WHERE stream = ? AND revision BETWEEN ? AND ? ORDER BY revision`,
          [stream, from, Math.min(last, from + BATCH_EVENTS - 1)],
        ),
      );
      for (const target of targets) {
        batch.push(target);
        bytes += target.size;
        if (batch.length < BATCH_EVENTS && bytes < BATCH_BYTES) continue;
        yield batch;
        [batch, bytes] = [[], 0];
      }
      if (targets.length < BATCH_EVENTS) break;
    }
  }
  yield batch;
}

/** It locks only these rows, which no append touches. */
async function update(session: Session, changes: Change[]): Promise<void> {
  await session.query(
    `UPDATE events SET data = changed.data, size = octet_length(changed.data)
     FROM unnest(?::bigint[], ?::text[]) AS changed (position, data)
     WHERE events.position = changed.position`,
    [changes.map(({ position }) => position), changes.map(({ data }) => data)],
  );
}

/**
 * A row that shrinks in place leaves room in an old page, where no append ever goes. Deleted and
 * inserted again in order, with the rows between them, they fill fewer pages and free the rest.
 */
async function repack(session: Session, changes: Change[]): Promise<void> {
  const rows: { position: number }[] = [];
  let previous = -Infinity;
  for (const { position, data } of changes) {
    const from = position - previous <= NEAR_POSITIONS ? previous + 1 : position;
    const deleted = await session.query<{ position: number }>(
      `DELETE FROM events WHERE position BETWEEN ? AND ? AND (position = ? OR size <= ${SMALL_BYTES})
       RETURNING *`,
      [from, position, position],
    );
    const changed = { data, size: Buffer.byteLength(data) };
    rows.push(...deleted.map((row) => (row.position === position ? { ...row, ...changed } : row)));
    previous = position;
  }
  const columns = Object.keys(rows[0] ?? {});
  const insert = `INSERT INTO events (${columns.join()}) VALUES (${columns.map(() => '?').join()})`;
  for (const row of rows.sort((one, other) => one.position - other.position))
    await session.query(insert, Object.values(row));
}

/** Retention never purges, so this is all that keeps its bodies out of the free pages. */
async function zeroingFreed(session: Session, work: () => Promise<void>): Promise<void> {
  // A pragma takes effect when it is prepared, so it can't be a statement that is kept.
  const sqlite = (await session.runner.connect()) as { pragma(text: string): unknown };
  sqlite.pragma('secure_delete = ON');
  try {
    await work();
  } finally {
    sqlite.pragma('secure_delete = OFF');
  }
}
