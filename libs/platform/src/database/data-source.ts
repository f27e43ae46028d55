import type { Socket } from 'node:net';
import type { Database as Sqlite } from 'better-sqlite3';
import { DataSource, type MigrationInterface, type QueryRunner } from 'typeorm';
import { sqliteDriver } from './sqlite-driver';
import { makePrivate } from './sqlite-files';

export type DatabaseTarget =
  | { dialect: 'sqlite'; file: string; /** Sync every commit to disk. */ synced: boolean }
  | {
      dialect: 'postgres';
      url: string;
      /** A standby will do, and any encoding. */ onlyReads?: boolean;
    };

/** Waiting for another process's lock on SQLite blocks the event loop, so it is kept short. */
export const LOCK_WAIT_MS = 250;

/** Migrations only go forward: the log is never dropped, and all else can be rebuilt from it. */
export abstract class Migration implements MigrationInterface {
  abstract readonly name: string;
  abstract up(runner: QueryRunner): Promise<void>;

  down(): Promise<void> {
    return Promise.reject(new Error(`${this.name} cannot be reverted`));
  }
}

/** The tables that one library owns. */
export interface Schema {
  entities: (new () => object)[];
  migrations: (new () => MigrationInterface)[];
}

export function createDataSource(
  target: DatabaseTarget,
  name: string,
  schemas: Schema[],
  newSocket: () => Socket,
): DataSource {
  const shared = {
    entities: schemas.flatMap((schema) => schema.entities),
    migrations: schemas.flatMap((schema) => schema.migrations),
    migrationsTableName: `${name}_migrations`,
    synchronize: false,
  };
  if (target.dialect === 'postgres') {
    return new DataSource({
      ...shared,
      type: 'postgres',
      url: target.url,
      applicationName: `tributary-${name}`,
      connectTimeoutMS: 3000,
      parseInt8: true,
      installExtensions: false,
      // An idle connection that breaks is dropped by the pool; the next query reports the outage.
      poolErrorHandler: () => undefined,
      extra: { keepAlive: true, stream: newSocket },
    });
  }
  makePrivate(target.file);
  return new DataSource({
    ...shared,
    type: 'better-sqlite3',
    driver: sqliteDriver(),
    database: target.file,
    prepareDatabase: (sqlite: Sqlite) => {
      for (const pragma of pragmasFor(target)) sqlite.pragma(pragma);
    },
  });
}

/** For every connection that writes to a SQLite file. */
export function pragmasFor({ synced }: { synced: boolean }): string[] {
  return [
    `busy_timeout = ${LOCK_WAIT_MS}`,
    'journal_mode = WAL',
    // On macOS a plain fsync stops at the drive's cache.
    ...(synced ? ['synchronous = FULL', 'fullfsync = ON'] : ['synchronous = NORMAL']),
    // In KiB: half the driver's default, which is no faster, since the system caches the file too.
    'cache_size = -8000',
    // Pages that many commits touch are copied into the database once, not many times.
    'wal_autocheckpoint = 8000',
  ];
}
