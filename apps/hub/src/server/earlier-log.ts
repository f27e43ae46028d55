import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { SqlEventStore } from '#event-store';
import type { Config } from '#platform';
import type { Database } from '#platform/runtime';
import type { Storage } from './storage';

/**
 * Adding `database` or `eventStore` points the hub at another log. If it started there empty, it
 * would take old duplicates as new, and its own history would then stand in the way of an import.
 */
export async function assertNoLogLeftBehind(
  config: Config,
  { store, database }: Storage,
): Promise<void> {
  if (!(config.database ?? config.eventStore) || (await store.head()) !== null) return;
  const file = join(config.dataDir, 'events.sqlite');
  if (config.eventStore && (await hasHistoryInPostgres(database)))
    throw leftBehind('PostgreSQL', '`eventStore`', 'point `database` at an empty database');
  if (await hasHistoryIn(file)) {
    const added = (['database', 'eventStore'] as const).filter((key) => config[key]);
    throw leftBehind(file, added.map((key) => `\`${key}\``).join(' and '), 'move that file away');
  }
}

async function hasHistoryIn(file: string): Promise<boolean> {
  if (!existsSync(file)) return false;
  const earlier = await SqlEventStore.open({ dialect: 'sqlite', file, synced: true });
  return (await earlier.head().finally(() => earlier.close())) !== null;
}

async function hasHistoryInPostgres(database: Database): Promise<boolean> {
  if (database.dialect !== 'postgres') return false;
  return database.use(
    async (session) =>
      // A table named `events` alone may be another program's.
      (await session.runner.hasTable('log_probe')) &&
      (await session.query('SELECT 1 FROM events LIMIT 1')).length > 0,
  );
}

function leftBehind(place: string, keys: string, otherwise: string): Error {
  return new Error(
    `The configured event log is empty, but there is history in ${place}. To move it, run ` +
      `\`tributary export FILE\` without ${keys} in the configuration, and then ` +
      `\`tributary import FILE\` with this one. To start without it, ${otherwise}.`,
  );
}
