import type { Session } from '../session';

/** A vacuum says nothing while it works, so only after this long is its connection taken for dead. */
export const VACUUM_LIMIT_MS = 60 * 60_000;

/**
 * Removes PostgreSQL's dead rows and their index entries, however few. It leaves empty pages at the
 * end of a table, because cutting them off takes a lock that holds up writers.
 */
export async function vacuum(session: Session, tables: string[]): Promise<void> {
  if (tables.length > 0)
    await session.query(`VACUUM (INDEX_CLEANUP true, TRUNCATE false) ${tables.join(', ')}`);
}
