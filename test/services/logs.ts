import { EsdbLogs } from './eventstoredb/logs';
import { PostgresServer } from './postgres';

export interface LogService {
  /** The hub's settings for an empty log and empty views. SQLite needs only a new `dataDir`. */
  fresh(): Promise<{ database?: string; eventStore?: string }>;
  remove(): Promise<void>;
}

export interface Log {
  name: 'SQLite' | 'PostgreSQL' | 'EventStoreDB';
  start(): Promise<LogService>;
}

/** Every place that the hub can keep its log in, for `describe.each`. */
export const LOGS: Log[] = [
  {
    name: 'SQLite',
    start: async () => ({ fresh: async () => ({}), remove: async () => undefined }),
  },
  {
    name: 'PostgreSQL',
    async start() {
      const postgres = await PostgresServer.start();
      return {
        fresh: async () => ({ database: await postgres.createDatabase() }),
        remove: () => postgres.remove(),
      };
    },
  },
  {
    name: 'EventStoreDB',
    async start() {
      const [postgres, logs] = [await PostgresServer.start(), new EsdbLogs()];
      return {
        fresh: async () => ({
          database: await postgres.createDatabase(),
          eventStore: await logs.fresh(),
        }),
        remove: async () => {
          logs.remove();
          await postgres.remove();
        },
      };
    },
  },
];
