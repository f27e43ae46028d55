import { Client } from 'pg';
import { NO_STREAM, SqlEventStore, WrongExpectedRevision } from '#event-store';
import { TransientError } from '#platform';
import { PostgresServer } from '../services/postgres';
import { until } from '../support/until';
import { closedAfterEach, outageContract, storeContract } from './contract';
import { event, idsOf, persistently, readToEnd } from './events';

let server: PostgresServer;
beforeAll(async () => (server = await PostgresServer.start()));
afterAll(() => server?.remove());

const postgres = {
  fresh: () => server.createDatabase(),
  open: (url: string) => SqlEventStore.open({ dialect: 'postgres', url }),
};

describe('the contract', () => storeContract(postgres));
describe('outages', () => outageContract(postgres));

describe('PostgreSQL', () => {
  let url: string;
  let admin: Client;
  beforeEach(async () => {
    url = await postgres.fresh();
    admin = new Client(url).on('error', () => undefined);
    await admin.connect();
  });
  afterEach(() => admin.end());
  const open = closedAfterEach(postgres.open);
  const count = async (from: string) =>
    Number((await admin.query(`SELECT count(*) FROM ${from}`)).rows[0].count);
  const waitingForLocks = () => count('pg_locks WHERE NOT granted');

  /** An append to `slow-1` takes its position, then stalls uncommitted until the result is called. */
  async function stallSlowStream() {
    await admin.query(`
      SELECT pg_advisory_lock(1);
      CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
      CREATE TRIGGER stall AFTER INSERT ON events
        FOR EACH ROW WHEN (NEW.stream = 'slow-1') EXECUTE FUNCTION stall()`);
    return () => admin.query('SELECT pg_advisory_unlock(1)');
  }

  test('concurrent appends share one commit', async () => {
    const store = await open(url);
    await Promise.all(
      Array.from({ length: 100 }, (_, n) => store.append(`order-${n}`, NO_STREAM, [event()])),
    );
    expect(await count('events')).toBe(100);
    expect(await count('(SELECT DISTINCT xmin::text FROM events) AS commits')).toBe(1);
  });

  test('a reader never passes an event whose transaction commits late', async () => {
    const [first, second] = [await open(url), await open(url)];
    const release = await stallSlowStream();
    const [slow, quick] = [event(), event()];
    const appends = [first.append('slow-1', NO_STREAM, [slow])];
    await until('the slow append to stall', waitingForLocks);
    appends.push(second.append('quick-1', NO_STREAM, [quick]));
    await until(
      'the quick append to commit or queue',
      async () => (await count('events')) > 0 || (await waitingForLocks()) > 1,
    );

    const early = await second.readAll(null, 10);
    await release();
    await Promise.all(appends);
    const late = await readToEnd(second, { after: early.position });
    expect(idsOf([...early.events, ...late])).toEqual([slow.id, quick.id]);
  });

  test("the server's defaults weaken neither revision checks nor commits", async () => {
    await admin.query(`
      ALTER DATABASE ${admin.database} SET default_transaction_isolation = 'repeatable read';
      ALTER DATABASE ${admin.database} SET synchronous_commit = off`);
    const [first, second] = [await open(url), await open(url)];
    const release = await stallSlowStream();
    await admin.query(
      `ALTER TABLE events ADD CHECK (current_setting('synchronous_commit') = 'on')`,
    );
    const winner = first.append('slow-1', NO_STREAM, [event()]);
    await until('the first append to stall', waitingForLocks);
    const loser = second.append('slow-1', NO_STREAM, [event()]).catch((error) => error);
    await until('the second append to queue', async () => (await waitingForLocks()) > 1);
    await release();
    await winner;
    expect(await loser).toBeInstanceOf(WrongExpectedRevision);
  });

  test('instances that start together migrate once', async () => {
    const stores = await Promise.all([1, 2, 3, 4, 5].map(() => open(url)));
    await Promise.all(stores.map((store, n) => store.append(`order-${n}`, NO_STREAM, [event()])));
    expect([await count('log_migrations'), await count('log_probe')]).toEqual([1, 1]);
  });

  test('what was acknowledged survives a crash of the server', async () => {
    const store = await open(url);
    const [before, after] = [event(), event()];
    await store.append('order-1', NO_STREAM, [before]);
    await server.stop();
    try {
      await expect(store.append('order-1', 0, [after])).rejects.toThrow(TransientError);
    } finally {
      await server.resume();
    }
    await persistently(() => store.append('order-1', 0, [after]));
    expect(idsOf(await readToEnd(store))).toEqual([before.id, after.id]);
  });

  test('a database that is dropped has lost its log', async () => {
    await (await open(url)).append('order-1', NO_STREAM, [event()]);
    await server.dropDatabase(url);
    expect(await (await open(url)).head()).toBeNull();
  });
});
