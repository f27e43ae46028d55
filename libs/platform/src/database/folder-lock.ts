import { join } from 'node:path';
import type Sqlite from 'better-sqlite3';
import { codeOf, messageOf } from '../errors';
import { sqliteDriver } from './sqlite-driver';
import { makePrivate } from './sqlite-files';

/**
 * Keeps other processes out of a data folder until the returned function is called. It borrows
 * SQLite's file lock, which the system drops when a process dies, so it can never go stale.
 */
export function lockFolder(folder: string): () => void {
  let lock: Sqlite.Database | undefined;
  try {
    const file = join(folder, 'hub.lock');
    makePrivate(file);
    lock = new (sqliteDriver())(file, { timeout: 0 });
    lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return () => lock?.close();
  } catch (cause) {
    lock?.close();
    const why =
      codeOf(cause) === 'SQLITE_BUSY'
        ? 'another Tributary process is using it. Stop that one; several instances need PostgreSQL.'
        : messageOf(cause);
    throw new Error(`Cannot use ${folder}: ${why}`, { cause });
  }
}
