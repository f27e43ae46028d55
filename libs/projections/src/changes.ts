// When each live document last changed or went away. It belongs to no generation, so a cursor
// outlasts a rebuild.
import type { Session } from '#platform/runtime';
import { ChangeRow } from './projections.schema';

const COMPARED_DOCUMENTS = 500;

interface Clock {
  changedAt: string;
  replaced: string;
  comparedTo: string | null;
}

/**
 * Writers hold the projection's clock until they commit, and it only goes forward. So changes become
 * visible in the order of their times, whatever the machines' clocks say.
 */
export async function noteChanges(
  session: Session,
  projection: string,
  streams: string[],
  notBefore: string[] = [],
): Promise<void> {
  if (streams.length === 0) return;
  const last = Date.parse((await holdClock(session, projection)).changedAt);
  const earliest = notBefore.reduce((latest, time) => Math.max(latest, Date.parse(time)), last + 1);
  const changedAt = new Date(Math.max(Date.now(), earliest)).toISOString();
  await session.query('UPDATE change_clocks SET changed_at = ? WHERE projection = ?', [
    changedAt,
    projection,
  ]);
  await session.upsert(
    ChangeRow,
    streams.map((stream) => ({ projection, stream, changedAt })),
  );
}

export interface Switch {
  projection: string;
  replaced: string;
  live: string;
  /** Another version may show the same document differently, so all count as changed. */
  isNewVersion: boolean;
}

/** Notes what a rebuild's switch changed, a chunk at a time. True when nothing was left. */
export async function noteSwitch(
  session: Session,
  { projection, replaced, live, isNewVersion }: Switch,
): Promise<boolean> {
  const clock = await holdClock(session, projection);
  const after = clock.replaced === replaced ? clock.comparedTo : '';
  if (after === null) return true;
  const next = `SELECT stream FROM documents WHERE generation = ? AND stream > ?
                ORDER BY stream LIMIT ${COMPARED_DOCUMENTS}`;
  const json = '(SELECT json FROM documents WHERE generation = ? AND stream = chunk.stream)';
  const rows = await session.query<{ stream: string; same: number }>(
    `SELECT stream, CASE WHEN ${json} = ${json} THEN 1 ELSE 0 END AS same FROM (
       SELECT stream FROM (${next}) AS replaced UNION SELECT stream FROM (${next}) AS live
       ORDER BY stream LIMIT ${COMPARED_DOCUMENTS}
     ) AS chunk ORDER BY stream`,
    [replaced, live, replaced, after, live, after],
  );
  const changed = rows.filter(({ same }) => isNewVersion || !same).map(({ stream }) => stream);
  await noteChanges(session, projection, changed);
  const comparedTo = rows[COMPARED_DOCUMENTS - 1]?.stream ?? null;
  await session.query(
    'UPDATE change_clocks SET replaced = ?, compared_to = ? WHERE projection = ?',
    [replaced, comparedTo, projection],
  );
  return comparedTo === null;
}

async function holdClock(session: Session, projection: string): Promise<Clock> {
  // Two statements, since a bulk transaction gets no row back from a write.
  const first = { changedAt: new Date(0).toISOString(), replaced: '', comparedTo: null };
  await session.query(
    `INSERT INTO change_clocks (projection, changed_at, replaced) VALUES (?, ?, '')
     ON CONFLICT (projection) DO UPDATE SET changed_at = change_clocks.changed_at`,
    [projection, first.changedAt],
  );
  const [clock] = await session.query<Clock>(
    `SELECT changed_at AS "changedAt", replaced, compared_to AS "comparedTo"
     FROM change_clocks WHERE projection = ?`,
    [projection],
  );
  return clock ?? first;
}
