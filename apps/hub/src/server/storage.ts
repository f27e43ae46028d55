import { join } from 'node:path';
import { validationSchema } from '#appointment/runtime';
import { consumersSchema, Leases } from '#event-sourcing/runtime';
import { backupSchema, EsdbEventStore, type EventStore, SqlEventStore } from '#event-store';
import { straysSchema } from '#inbox/runtime';
import { erasureSchema, operationsSchema } from '#operations';
import type { Config } from '#platform';
import { Database, type DatabaseTarget, lockFolder } from '#platform/runtime';
import { projectionsSchema } from '#projections';
import { destinationsSchema } from '#publishing';
import { flowsSchema } from '#sagas/runtime';
import { redactor } from './redactor';

const DERIVED = [
  consumersSchema,
  projectionsSchema,
  straysSchema,
  validationSchema,
  flowsSchema,
  operationsSchema,
  erasureSchema,
  backupSchema,
  destinationsSchema,
];

export interface Storage {
  store: EventStore;
  /** Holds what can be derived from the log, and what destinations have been sent. */
  database: Database;
  close(): Promise<void>;
}

export function openLog(config: Config, { onlyReads = false } = {}): Promise<EventStore> {
  if (config.eventStore) return EsdbEventStore.open(config.eventStore, redactor);
  const target = targetOf(config, 'events.sqlite', true);
  return SqlEventStore.open(
    target.dialect === 'postgres' ? { ...target, onlyReads } : target,
    redactor,
  );
}

export async function openStorage(config: Config): Promise<Storage> {
  const unlock = config.database ? undefined : lockFolder(config.dataDir);
  const store = await openLog(config);
  // Not synced: a power cut loses rows and their checkpoint together, and the log restores both.
  const database = await Database.open(targetOf(config, 'views.sqlite', false), 'view', DERIVED);
  return {
    store,
    database,
    async close() {
      await Promise.all([store.close(), database.close()]);
      unlock?.();
    },
  };
}

/** For work that must not run beside a hub. */
export async function withStorageAlone<Result>(
  config: Config,
  work: (storage: Storage) => Promise<Result>,
): Promise<Result> {
  const storage = await openStorage(config);
  try {
    const leases = new Leases(storage.database);
    await leases.forgetDeadWorkers();
    if ((await leases.liveInstances()) > 0)
      throw new Error(
        'A hub is running on this database, or was until seconds ago. Stop it first.',
      );
    return await work(storage);
  } finally {
    await storage.close();
  }
}

export async function emptyDerivedTables(database: Database): Promise<void> {
  await database.transaction(async ({ manager }) => {
    for (const entity of DERIVED.flatMap(({ entities }) => entities)) await manager.clear(entity);
  });
}

function targetOf({ database, dataDir }: Config, file: string, synced: boolean): DatabaseTarget {
  if (database) return { dialect: 'postgres', url: database };
  return { dialect: 'sqlite', file: join(dataDir, file), synced };
}
