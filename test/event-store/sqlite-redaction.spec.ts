import childProcess from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Database as Sqlite } from 'better-sqlite3';
import { NO_STREAM, type Redactor, SqlEventStore } from '#event-store';
import { TransientError } from '#platform';
import { Database, sqliteDriver } from '#platform/runtime';
import { type Alone, SqlitePurger } from '../../libs/platform/src/database/purging/sqlite-purger';
import { event, MIB, readToEnd } from './events';
import { filled, receive, redactionContract, steadyGrowth, withoutBody } from './redacting';

const root = mkdtempSync(join(tmpdir(), 'tributary-redaction-'));
const fresh = () => join(mkdtempSync(join(root, 'data-')), 'data.sqlite');
const opened: { close(): unknown }[] = [];
const closedAfter = <Open extends { close(): unknown }>(open: Open) => (opened.push(open), open);
afterEach(async () => {
  jest.restoreAllMocks();
  for (const each of opened.splice(0).reverse()) await each.close();
});
afterAll(() => rmSync(root, { recursive: true }));

const openStore = async (file = fresh(), redactor: Redactor = withoutBody) =>
  closedAfter(await SqlEventStore.open({ dialect: 'sqlite', file, synced: true }, redactor));
const openViews = async (file: string) =>
  closedAfter(await Database.open({ dialect: 'sqlite', file, synced: false }, 'view', []));
const connect = (file: string) => closedAfter(new (sqliteDriver())(file));
const connectionOf = (database: Database): Promise<Sqlite> =>
  database.use(({ runner }) => runner.connect());
const isSound = (sqlite: Sqlite) => sqlite.pragma('integrity_check', { simple: true }) === 'ok';

/** In all files of the folder. Another process reads them, or this one would lose its locks. */
function copiesOf(text: string, file: string): number {
  const files = readdirSync(dirname(file)).map((name) => join(dirname(file), name));
  const bytes = childProcess.execFileSync('cat', files, { maxBuffer: Infinity });
  return bytes.toString('latin1').split(text).length - 1;
}

/** Rows under scattered keys, each written many times. The same on every run. */
function churned(sqlite: Sqlite) {
  const hash = (n: number) => createHash('sha1').update(String(n)).digest();
  sqlite.exec(`
    CREATE TABLE IF NOT EXISTS documents (id text PRIMARY KEY, json text);
    CREATE TABLE IF NOT EXISTS terms (term text, id text, PRIMARY KEY (term, id)) WITHOUT ROWID;
    CREATE INDEX IF NOT EXISTS terms_by_id ON terms (id)`);
  const statements = [
    'INSERT INTO documents VALUES (@id, @text) ON CONFLICT DO UPDATE SET json = @text',
    'DELETE FROM terms WHERE id = @id',
    'INSERT INTO terms VALUES (@term, @id)',
  ].map((sql) => sqlite.prepare(sql));
  let writes = 0;
  const write = sqlite.transaction((count: number, word: string) => {
    for (const end = writes + count; writes < end; writes++) {
      const dice = hash(writes);
      const row = dice.readUInt16BE(0) % 2000;
      const text = filled(row % 3 ? 'other ' : word, dice[2]! * (dice[3]! < 10 ? 40 : 3));
      const term = dice.toString('hex', 4, 8) + text.slice(0, dice[8]! < 10 ? 1500 : 40);
      for (const each of statements) each.run({ id: hash(row).toString('hex'), text, term });
    }
  });
  write(10_000, 'SECRET ');
  return {
    write: (count: number) => write(count, 'later '),
    erase: () =>
      sqlite.exec(`UPDATE documents SET json = '{}' WHERE json LIKE '%SECRET%';
        DELETE FROM terms WHERE term LIKE '%SECRET%'`),
    rows: () => ['documents', 'terms'].map((name) => sqlite.prepare(`SELECT * FROM ${name}`).all()),
  };
}

describe('redact', () => {
  redactionContract(openStore);

  test('works in short transactions, and in none for events that would not change', async () => {
    const store = await openStore();
    const small = await receive(store, Array(250).fill('body'));
    const large = await receive(store, Array(4).fill(filled('body', MIB)));
    const commits = jest.spyOn(Database.prototype, 'transaction');
    await store.redact(small, 'retention');
    expect(commits).toHaveBeenCalledTimes(3);
    await store.redact(large, 'retention');
    expect(commits).toHaveBeenCalledTimes(5);
    await store.redact([...small, ...large], 'retention');
    expect(commits).toHaveBeenCalledTimes(5);
  });

  test.each([
    [1000, 200],
    [6000, 200],
    [100_000, 30],
  ])('frees the space of bodies of %i bytes for later events', async (bytes, count) => {
    const bare = await steadyGrowth(await openStore(), Array(count).fill(undefined));
    const growth = await steadyGrowth(await openStore(), Array(count).fill(filled('body', bytes)));
    expect(growth / bare).toBeLessThan(1.2);
  });

  test('zeroes the pages that it frees', async () => {
    const file = fresh();
    const store = await openStore(file);
    await store.redact(await receive(store, [filled('SECRET ', 100_000)]), 'retention');
    await store.close();
    expect(copiesOf('SECRET', file)).toBe(0);
  });
});

describe('purge', () => {
  test('clears the copies that secure_delete leaves', async () => {
    const file = fresh();
    const views = await openViews(file);
    const sqlite = await connectionOf(views);
    sqlite.pragma('secure_delete = ON');
    const { erase, rows } = churned(sqlite);
    erase();
    sqlite.pragma('wal_checkpoint(TRUNCATE)');
    expect(copiesOf('SECRET', file)).toBeGreaterThan(0);

    const before = rows();
    await views.purge();
    expect(copiesOf('SECRET', file)).toBe(0);
    expect(rows()).toEqual(before);
    expect(isSound(sqlite)).toBe(true);
    expect(sqlite.pragma('wal_autocheckpoint', { simple: true })).toBeGreaterThan(0);
  });

  test('clears what writes carry along meanwhile, and loses none of them', async () => {
    const file = fresh();
    const sqlite = await connectionOf(await openViews(file));
    const [purged, twin] = [churned(sqlite), churned(connect(':memory:'))];
    for (const { erase } of [purged, twin]) erase();
    let pauses = 0;
    const write = () => [purged, twin].forEach((each) => each.write(40));
    const purger = new SqlitePurger(
      file,
      async (work) => {
        write();
        const result = await work(sqlite);
        pauses++;
        // Before the scrubber has begun its round.
        write();
        return result;
      },
      MIB / 8,
    );
    await purger.purge();
    expect(pauses).toBeGreaterThan(10);
    expect(copiesOf('SECRET', file)).toBe(0);
    expect(purged.rows()).toEqual(twin.rows());
    expect(isSound(sqlite)).toBe(true);
  });

  test.each([
    ['is overwritten in place', `UPDATE notes SET text = substr(text, 2) || 'y'`],
    ['is deleted', 'DELETE FROM notes'],
  ])('clears the last page of a long row that %s meanwhile', async (_what, sql) => {
    const file = fresh();
    const sqlite = await connectionOf(await openViews(file));
    // The row ends in pages that its own transaction freed, and starts in a page after those.
    sqlite.exec(`CREATE TABLE old (text); INSERT INTO old VALUES ('${filled('SECRET ', 40_000)}');
      CREATE TABLE notes (text); BEGIN; DELETE FROM old;
      INSERT INTO notes VALUES ('${'x'.repeat(4200)}'), ('${'x'.repeat(4300)}'); COMMIT`);
    const lastPages = "SELECT pageno FROM dbstat WHERE name = 'notes' AND pagetype = 'overflow'";
    expect(sqlite.prepare(lastPages).all()).toHaveLength(2);
    const owner = sqlite.prepare("SELECT rootpage FROM sqlite_schema WHERE name = 'notes'").pluck();
    // With a page a round: in the round of the row's first page, or in the one before.
    const due = (owner.get() as number) + (sql.startsWith('DELETE') ? 0 : 1);
    let pauses = 0;
    const alone: Alone = async (work) => {
      const result = await work(sqlite);
      if (++pauses === due) sqlite.exec(sql);
      return result;
    };
    await new SqlitePurger(file, alone, 4096).purge();
    expect(pauses).toBeGreaterThan(due);
    expect(copiesOf('SECRET', file)).toBe(0);
    expect(isSound(sqlite)).toBe(true);
  });

  test('clears a log that retention has rearranged, while appends and reads go on', async () => {
    const file = fresh();
    const store = await openStore(file);
    const sizes = Array.from({ length: 600 }, (_, n) => ((n * 7919) % 3000) * (n % 50 ? 1 : 90));
    const bodies = sizes.map((bytes, n) => filled(n % 5 ? 'other ' : 'SECRET ', bytes));
    const all = await receive(store, bodies);
    // Enough commits to start the checkpoint thread.
    for (const each of all.filter((_, n) => n % 5 === 1)) await store.redact([each], 'retention');
    const erased = all.filter((_, n) => n % 5 === 0);
    await store.redact(erased, 'erasure');
    expect(copiesOf('SECRET', file)).toBeGreaterThan(0);

    let [appended, isPurging] = [0, true];
    const purging = Promise.all([store.purge(), store.purge()]).finally(() => (isPurging = false));
    for (; isPurging; appended++) {
      await store.append('order-busy', appended - 1, [event()]);
      await store.readAll(null, 10);
    }
    await purging;
    expect(appended).toBeGreaterThan(1);
    expect(copiesOf('SECRET', file)).toBe(0);
    expect(await readToEnd(store)).toHaveLength(3 * all.length + appended);
    expect(isSound(connect(file))).toBe(true);
  });

  test('clears the files that release 0.1.0 wrote', async () => {
    const file = join(dirname(fresh()), 'events.sqlite');
    for (const name of ['events.sqlite', 'views.sqlite'])
      cpSync(join(__dirname, '../compatibility/0.1.0', name), join(dirname(file), name));
    expect(copiesOf('@example.', file)).toBeGreaterThan(0);

    const store = await openStore(file, ({ data }) =>
      JSON.parse(JSON.stringify(data).replaceAll('@example.', '')),
    );
    const events = await readToEnd(store);
    const all = events.map(({ stream, revision }) => ({ stream, first: revision, last: revision }));
    await store.redact(all, 'erasure');
    const views = await openViews(join(dirname(file), 'views.sqlite'));
    const sqlite = await connectionOf(views);
    const tables = sqlite.prepare("SELECT name FROM sqlite_schema WHERE type = 'table'").pluck();
    for (const name of tables.all()) sqlite.exec(`DELETE FROM ${name}`);
    await Promise.all([store.purge(), views.purge()]);
    expect(copiesOf('@example.', file)).toBe(0);
    expect(await readToEnd(store)).toHaveLength(events.length);
    expect(isSound(sqlite) && isSound(connect(file))).toBe(true);
  });

  test('fails for now while a reader holds the old state, which stays whole', async () => {
    const file = fresh();
    const store = await openStore(file);
    const redactions = await receive(store, [filled('SECRET ', 20_000)]);
    await store.purge();
    const reader = connect(file);
    const read = () => reader.prepare('SELECT data FROM events').all();
    reader.exec('BEGIN; SELECT count(*) FROM events');
    await store.redact(redactions, 'erasure');
    await expect(store.purge()).rejects.toThrow(TransientError);
    expect(JSON.stringify(read())).toContain(filled('SECRET ', 20_000));
    await store.append(`order-${randomUUID()}`, NO_STREAM, [event()]);

    reader.exec('COMMIT');
    await store.purge();
    expect(copiesOf('SECRET', file)).toBe(0);
  });

  test('loses nothing when it is killed in any step, and can be done again', async () => {
    const file = fresh();
    const views = await openViews(file);
    const sqlite = await connectionOf(views);
    const { erase, rows, write } = churned(sqlite);
    erase();
    const { fork } = childProcess;
    const forking = jest.spyOn(childProcess, 'fork');
    for (let answers = 1; answers <= 5; answers++) {
      write(50);
      const before = rows();
      let left = answers;
      forking.mockImplementationOnce((...given) => {
        const child = fork(...given);
        return child.on('message', () => --left || setImmediate(() => child.kill('SIGKILL')));
      });
      // On a busy machine the last steps may be over before the kill.
      await views.purge().catch((error) => expect(error).toBeInstanceOf(TransientError));
      expect(rows()).toEqual(before);
      expect(isSound(sqlite)).toBe(true);
    }
    expect(forking).toHaveBeenCalledTimes(5);
    await views.purge();
    expect(copiesOf('SECRET', file)).toBe(0);
  });

  test('ends with the database', async () => {
    const views = await openViews(fresh());
    const { fork } = childProcess;
    let ended: Promise<unknown> | undefined;
    jest.spyOn(childProcess, 'fork').mockImplementationOnce((...given) => {
      const child = fork(...given);
      ended = once(child, 'exit');
      return child.once('message', () => void views.close());
    });
    await expect(views.purge()).rejects.toThrow(TransientError);
    await ended;
  });

  test('refuses a file that it does not understand, and says why', async () => {
    const file = fresh();
    const views = await openViews(file);
    (await connectionOf(views)).exec('PRAGMA auto_vacuum = FULL; VACUUM');
    await expect(views.purge()).rejects.toThrow(/data.sqlite cannot be purged: .*auto_vacuum/);
  });
});
