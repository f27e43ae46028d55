import { randomUUID } from 'node:crypto';
import { chmodSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NO_STREAM, type Redactor, SqlEventStore } from '#event-store';
import { TransientError } from '#platform';
import { Database, sqliteDriver } from '#platform/runtime';
import { closedAfterEach, storeContract } from './contract';
import { event, idsOf, MIB, readToEnd } from './events';

const folder = mkdtempSync(join(tmpdir(), 'tributary-sqlite-'));
afterAll(() => rmSync(folder, { recursive: true }));

const sqlite = {
  fresh: async () => join(folder, randomUUID(), 'log.db'),
  open: (file: string, redactor?: Redactor) =>
    SqlEventStore.open({ dialect: 'sqlite', file, synced: true }, redactor),
};

describe('the contract', () => storeContract(sqlite));

describe('SQLite', () => {
  const open = closedAfterEach(sqlite.open);
  afterEach(() => jest.restoreAllMocks());

  /** A store, its own connection, and the one that it appends through. */
  async function openWithConnection() {
    const opening = jest.spyOn(Database, 'open');
    const file = await sqlite.fresh();
    const store = await open(file);
    const database: Database = await opening.mock.results[0]!.value;
    const query = (sql: string) => database.use((session) => session.query(sql));
    const findsOnThread = async (sql: string) => (await database.commitOnThread([[[sql, []]]]))[0];
    return { store, file, database, query, findsOnThread };
  }

  test('concurrent appends share one commit, and a refused one spoils no other', async () => {
    const { store, database } = await openWithConnection();
    const commits = jest.spyOn(database, 'commitOnThread');
    await Promise.allSettled(
      Array.from({ length: 100 }, (_, n) => store.append(`order-${n}`, n ? -1 : 5, [event()])),
    );
    expect(commits).toHaveBeenCalledTimes(1);
    expect(await readToEnd(store)).toHaveLength(99);
  });

  test('both connections are set to sync each commit', async () => {
    const { store, query, findsOnThread } = await openWithConnection();
    await store.append('order-1', NO_STREAM, [event()]);
    const synced = (level: number) =>
      `SELECT 1 FROM pragma_synchronous WHERE synchronous = ${level}`;
    const [NORMAL, FULL] = [1, 2];
    expect(await query(synced(FULL))).toHaveLength(1);
    expect(await findsOnThread(synced(FULL))).toBe(true);
    expect(await findsOnThread(synced(NORMAL))).toBe(false);
  });

  test('an append waits for a transaction, and a read does not wait for an append', async () => {
    const { store, database } = await openWithConnection();
    const order: string[] = [];
    const appending = database.commitOnThread([]).then(() => order.push('first'));
    const transaction = database.transaction(async () => order.push('transaction'));
    const next = database.commitOnThread([]).then(() => order.push('second'));
    await Promise.all([appending, transaction, next, store.head().then(() => order.push('read'))]);
    expect(order).toEqual(['read', 'first', 'transaction', 'second']);
  });

  test('a bulk transaction writes all or nothing, and nothing past a fence that fails', async () => {
    const { database, query } = await openWithConnection();
    await query('CREATE TABLE numbers (n integer PRIMARY KEY)');
    await query('INSERT INTO numbers VALUES (0)');
    const write = (from: number, ...rows: number[]) =>
      database.bulkTransaction(async (session) => {
        const moved = await session.query('UPDATE numbers SET n = n - 1 WHERE n = ? RETURNING n', [
          from,
        ]);
        if (moved.length === 0) throw new Error('Fenced off');
        await session.insert(
          (tuples) => `INSERT INTO numbers VALUES ${tuples}`,
          rows.map((n) => [n]),
        );
      });
    const ordinary = jest.spyOn(database, 'transaction');

    await write(0, 1, 2);
    await expect(write(-1, 3, 2)).rejects.toThrow('UNIQUE');
    expect(ordinary).not.toHaveBeenCalled();
    await expect(write(0, 4)).rejects.toThrow('Fenced off');
    expect(await query('SELECT n FROM numbers')).toEqual([{ n: -1 }, { n: 1 }, { n: 2 }]);
  });

  test('the usual metadata is packed, any other is kept as text, and both read as they were', async () => {
    const { store, query } = await openWithConnection();
    const usual = {
      schemaVersion: 1,
      correlationId: '00ff'.repeat(8),
      causationId: randomUUID(),
      recordedAt: '2026-03-04T05:06:07.089Z',
    };
    const changes = [
      {},
      { causationId: null },
      { schemaVersion: 2 },
      { correlationId: '00FF'.repeat(8) },
      { causationId: 'a request' },
      { recordedAt: '2026-03-04T05:06:07Z' },
      { traceparent: 'a span' },
    ];
    const events = changes.map((change) => ({ ...event(), metadata: { ...usual, ...change } }));
    await store.append('order-1', NO_STREAM, events);

    const read = await store.readStream('order-1');
    expect(read.map(({ stream, revision, position, ...own }) => own)).toEqual(events);
    expect(await query("SELECT revision FROM events WHERE typeof(metadata) = 'blob'")).toEqual([
      { revision: 0 },
      { revision: 1 },
    ]);
  });

  test('a full disk is a passing fault that stores nothing, until there is room', async () => {
    const { store, findsOnThread } = await openWithConnection();
    const events = [event(), event('x'.repeat(MIB))];
    await findsOnThread('PRAGMA max_page_count = 50');
    await expect(store.append('order-1', NO_STREAM, events)).rejects.toThrow(TransientError);
    await expect(store.append('order-1', NO_STREAM, events)).rejects.toThrow(
      /^log.db cannot be written, with \d+ MiB free/,
    );
    expect(await store.head()).toBeNull();

    await findsOnThread('PRAGMA max_page_count = 5000');
    await store.append('order-1', NO_STREAM, events);
    expect(idsOf(await readToEnd(store))).toEqual(idsOf(events));
  });

  test("another program's write lock is a passing fault", async () => {
    const { store, file, query } = await openWithConnection();
    const other = new (sqliteDriver())(file).exec('BEGIN IMMEDIATE');
    try {
      await expect(store.append('order-1', NO_STREAM, [event()])).rejects.toThrow(TransientError);
      await expect(store.checkWritable()).rejects.toThrow(TransientError);
      // That wait blocks the event loop, so it is not repeated for each piece of work.
      expect(await query('PRAGMA busy_timeout')).toEqual([{ timeout: 0 }]);
    } finally {
      other.close();
    }
    await store.append('order-1', NO_STREAM, [event()]);
    await store.checkWritable();
  });

  test("the files are their owner's alone, also those that were open to all", async () => {
    const file = join(folder, 'private.db');
    const files = [file, `${file}-wal`, `${file}-shm`];
    const modes = () => files.map((each) => statSync(each).mode & 0o777);
    await (await open(file)).append('order-1', NO_STREAM, [event()]);
    expect(modes()).toEqual([0o600, 0o600, 0o600]);

    for (const each of files) chmodSync(each, 0o644);
    await open(file);
    expect(modes()).toEqual([0o600, 0o600, 0o600]);
  });

  test('a file that is no database is refused by name', async () => {
    const file = join(folder, 'notes.txt');
    writeFileSync(file, 'These are notes, not a database. '.repeat(50));
    await expect(open(file)).rejects.toThrow(`Cannot open ${file}: file is not a database`);
  });
});
