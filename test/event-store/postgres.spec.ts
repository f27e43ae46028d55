import { randomBytes } from 'node:crypto';
import { Client } from 'pg';
import { NO_STREAM, type Redactor, SqlEventStore, WrongExpectedRevision } from '#event-store';
import { TransientError } from '#platform';
import { Database, Migration, risksOf } from '#platform/runtime';
import { PostgresServer } from '../services/postgres';
import { until } from '../support/until';
import { closedAfterEach, outageContract, storeContract } from './contract';
import { event, idsOf, persistently, readToEnd } from './events';
import { filled, receive, redactionContract, steadyGrowth, withoutBody } from './redacting';

let server: PostgresServer;
beforeAll(async () => (server = await PostgresServer.start()));
afterAll(() => server?.remove());

const postgres = {
  fresh: () => server.createDatabase(),
  open: (url: string, redactor?: Redactor) =>
    SqlEventStore.open({ dialect: 'postgres', url }, redactor),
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
  const open = closedAfterEach((at: string) => postgres.open(at, withoutBody));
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

  redactionContract(() => open(url));

  test('redacts a published table for every instance, and rewrites no row twice', async () => {
    const [store, other] = [await open(url), await open(url)];
    await admin.query('CREATE PUBLICATION changes FOR ALL TABLES');
    const redactions = await receive(store, ['SECRET', filled('SECRET ', 3_000_000)]);
    const seen = async () => JSON.stringify(await other.readStream(redactions[0]!.stream));
    expect(await seen()).toContain('SECRET');
    await store.redact(redactions, 'erasure');
    expect(await seen()).not.toContain('SECRET');
    expect(await count(`events WHERE events::text LIKE '%SECRET%'`)).toBe(0);
    expect(await count('events WHERE size <> octet_length(data)')).toBe(0);

    const versions = async () => (await admin.query('SELECT xmin FROM events')).rows;
    const before = await versions();
    await other.redact(redactions, 'erasure');
    expect(await versions()).toEqual(before);
  });

  test('is vacuumed once a fiftieth of its events are dead, since retention never purges', async () => {
    await open(url);
    const sooner = `'autovacuum_vacuum_scale_factor=0.02' = ANY (reloptions)`;
    expect(await count(`pg_class WHERE relname = 'events' AND ${sooner}`)).toBe(1);
  });

  test('appends go on while a redaction is uncommitted, and a purge waits for neither', async () => {
    const store = await open(url);
    const redactions = await receive(store, ['one', 'two']);
    const resume = await stallSlowStream();
    await admin.query(
      'CREATE TRIGGER stall_update AFTER UPDATE ON events FOR EACH ROW EXECUTE FUNCTION stall()',
    );
    const redacting = store.redact(redactions, 'erasure');
    await until('the redaction to stall', async () => (await waitingForLocks()) === 1);
    await store.append(redactions[0]!.stream, 1, [event()]);
    await store.purge();
    await resume();
    await redacting;
  });

  test.each([
    [1000, 100],
    [20_000, 50],
  ])('a purge lets later events use the space of bodies of %i bytes', async (bytes, number) => {
    const growth = async (body?: string) => {
      const store = await open(await postgres.fresh());
      return steadyGrowth(store, Array(number).fill(body), () => store.purge());
    };
    // Text that doesn't compress.
    const body = randomBytes(bytes / 2).toString('hex');
    expect((await growth(body)) / (await growth())).toBeLessThan(1.2);
  });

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
    expect([await count('log_migrations'), await count('log_probe')]).toEqual([4, 1]);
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

  test('appends at the head after a move that left the sequence before a gap', async () => {
    const store = await open(url);
    await store.append('order-1', NO_STREAM, [event()]);
    await admin.query(`
      INSERT INTO events OVERRIDING SYSTEM VALUE
        SELECT 40, 'order-2', revision, id, type, size, metadata, data FROM events;
      DELETE FROM events WHERE position = 1;
      ALTER TABLE events ALTER position RESTART`);
    const head = await store.head();
    const later = [event(), event()];
    await store.append('order-3', NO_STREAM, later);
    expect(idsOf(await readToEnd(store, { after: head }))).toEqual(idsOf(later));
  });

  test('migrates after a move that left the sequence of the migrations behind', async () => {
    const migration = (n: number) =>
      class extends Migration {
        readonly name = `Step179900000000${n}`;
        async up() {}
      };
    const migrate = async (...steps: number[]) => {
      const schema = { entities: [], migrations: steps.map(migration) };
      await (await Database.open({ dialect: 'postgres', url }, 'own', [schema])).close();
    };
    await migrate(1);
    await admin.query('ALTER SEQUENCE own_migrations_id_seq RESTART');
    await migrate(1, 2);
    expect(await count('own_migrations')).toBe(2);
  });

  test('stays writable under a publication of all tables', async () => {
    const store = await open(url);
    await admin.query('CREATE PUBLICATION changes FOR ALL TABLES');
    await expect(store.checkWritable()).resolves.toBeUndefined();
  });

  test('keeps no connection that leads to a read-only server', async () => {
    const store = await open(url);
    // As with a standby's address, the connections that are made meanwhile stay read-only for good.
    await admin.query(`
      ALTER DATABASE ${admin.database} SET default_transaction_read_only = on;
      SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity
        WHERE datname = current_database() AND pid <> pg_backend_pid()`);
    await until('the refusal', () =>
      store.head().then(
        () => false,
        ({ message }) => message.includes('read-only'),
      ),
    );
    await expect(open(url)).rejects.toThrow('Point `database` at the primary');
    const reader = await SqlEventStore.open({ dialect: 'postgres', url, onlyReads: true });
    expect(await reader.head().finally(() => reader.close())).toBeNull();

    await admin.query(`ALTER DATABASE ${admin.database} RESET default_transaction_read_only`);
    await store.append('order-1', NO_STREAM, [event()]);
  });

  test('leaves a server that becomes read-only under an open connection', async () => {
    const database = await Database.open({ dialect: 'postgres', url }, 'own', []);
    const run = (sql: string) => database.use((session) => session.query(sql));
    try {
      await run('SET default_transaction_read_only = on');
      await expect(run('DELETE FROM own_migrations')).rejects.toThrow('read-only');
      await until('a write', () => run('DELETE FROM own_migrations').catch(() => false));
    } finally {
      await database.close();
    }
  });

  test('refuses an encoding that cannot hold every text, but reads it for an export', async () => {
    const legacy = await server.createDatabase(`ENCODING 'LATIN1' TEMPLATE template0`);
    await expect(open(legacy)).rejects.toThrow(/encoding is LATIN1.*ENCODING 'UTF8'/);
    const reader = await SqlEventStore.open({ dialect: 'postgres', url: legacy, onlyReads: true });
    expect(await reader.head().finally(() => reader.close())).toBeNull();
  });

  test('an append that the server refuses fails none that shared its commit', async () => {
    const store = await open(url);
    await admin.query(`ALTER TABLE events ADD CHECK (stream <> 'order-7')`);
    const results = await Promise.allSettled(
      Array.from({ length: 20 }, (_, n) => store.append(`order-${n}`, NO_STREAM, [event()])),
    );
    expect(results.flatMap(({ status }, n) => (status === 'rejected' ? [n] : []))).toEqual([7]);
    expect(await count('events')).toBe(19);
  });

  test('copies a batch in with three statements, or none of it', async () => {
    const store = await open(url);
    const copies = Array.from({ length: 90 }, (_, n) => ({
      ...event(),
      stream: `order-${n % 3}`,
      revision: Math.floor(n / 3),
    }));
    const statements = jest.spyOn(Client.prototype, 'query');
    await store.copyIn(copies);
    const made = statements.mock.calls.length;
    statements.mockRestore();
    expect(made).toBe(3);

    const copy = (stream: string, revision: number) => ({ ...event(), stream, revision });
    for (const wrong of [copy('order-0', 32), copy('order-1', 29)])
      await expect(store.copyIn([copy('order-0', 30), wrong])).rejects.toThrow(
        WrongExpectedRevision,
      );
    expect(idsOf(await readToEnd(store))).toEqual(idsOf(copies));
  });

  test('names what puts acknowledged events at risk', async () => {
    await open(url);
    const database = await Database.open({ dialect: 'postgres', url }, 'own', []);
    try {
      expect(await database.use(risksOf)).toEqual([]);
      await admin.query('ALTER TABLE events SET UNLOGGED');
      await admin.query('ALTER SYSTEM SET full_page_writes = off');
      await admin.query('SELECT pg_reload_conf()');
      await until('the reload', async () => (await database.use(risksOf)).length === 2);
      expect(await database.use(risksOf)).toEqual([
        expect.stringContaining('full_page_writes off'),
        expect.stringContaining('ALTER TABLE events SET LOGGED'),
      ]);
    } finally {
      await admin.query('ALTER SYSTEM RESET full_page_writes');
      await admin.query('SELECT pg_reload_conf()');
      await database.close();
    }
  });

  test('a database that is dropped has lost its log', async () => {
    await (await open(url)).append('order-1', NO_STREAM, [event()]);
    await server.dropDatabase(url);
    expect(await (await open(url)).head()).toBeNull();
  });
});
