// Each attempt only connects: it creates no file, table or topic.
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { EsdbEventStore } from '#event-store';
import { type Config, messageOf, within } from '#platform';
import { Database } from '#platform/runtime';
import { reachKafka } from '#publishing';

const LIMIT_MS = 20_000;

export interface Connection {
  to: string;
  /** `null` if it was reached. */
  error: string | null;
}

export function tryConnections({
  database,
  dataDir,
  eventStore,
  kafka,
}: Config): Promise<Connection[]> {
  const attempts = [
    database
      ? attempt('PostgreSQL', () => Database.probe(database))
      : attempt('SQLite', () => assertWritable(dataDir)),
  ];
  if (eventStore)
    attempts.push(
      attempt('EventStoreDB', async () => (await EsdbEventStore.open(eventStore)).close()),
    );
  if (kafka) attempts.push(attempt('Kafka', () => reachKafka(kafka)));
  return Promise.all(attempts);
}

async function attempt(to: string, reach: () => Promise<void> | void): Promise<Connection> {
  try {
    await within(LIMIT_MS, 'Connecting', Promise.resolve(reach()));
    return { to, error: null };
  } catch (error) {
    return { to, error: messageOf(error) };
  }
}

/** A folder that doesn't exist yet is made at the start, inside the nearest one that does. */
function assertWritable(folder: string): void {
  if (!existsSync(folder)) return assertWritable(dirname(folder));
  if (!statSync(folder).isDirectory()) throw new Error(`${folder} is not a folder`);
  accessSync(folder, constants.W_OK | constants.X_OK);
}
