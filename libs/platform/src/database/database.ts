import { Socket } from 'node:net';
import { Mutex } from 'async-mutex';
import type { Database as Sqlite } from 'better-sqlite3';
import type { Client, QueryResult } from 'pg';
import { type DataSource, MigrationExecutor, QueryFailedError, TypeORMError } from 'typeorm';
import { codeOf, messageOf, TransientError } from '../errors';
import { backoff, pause, within } from '../waiting';
import { Checkpointer } from './checkpointer';
import {
  createDataSource,
  type DatabaseTarget,
  LOCK_WAIT_MS,
  pragmasFor,
  type Schema,
} from './data-source';
import { assertHoldsAnyText, READ_ONLY } from './postgres-checks';
import { SqlitePurger } from './purging/sqlite-purger';
import { vacuum, VACUUM_LIMIT_MS } from './purging/vacuum';
import { type Dialect, Session } from './session';
import { whyUnwritable } from './sqlite-files';
import { Statements } from './statements';
import { type Script, Writer } from './writer';

type Work<Result> = (session: Session) => Promise<Result>;

/** After this long with no answer a PostgreSQL connection is taken for dead: a cut cable reports no error. */
const SILENCE_LIMIT_MS = 10_000;
const HEARTBEAT_MS = 3000;
const GOODBYE_MS = 1000;
const IMPATIENCE_MS = 5000;
const MIGRATION_LOCK = 7_421_001;
/** Errors that the data causes, which no retry fixes: SQLSTATE classes 22, 23 and 54. */
const DATA_ERROR = /^(22|23|54|SQLITE_(CONSTRAINT|TOOBIG|MISMATCH))/;
const READ_ONLY_ERROR = '25006';
const DISK_ERROR = /^SQLITE_(FULL|IOERR_(WRITE|FSYNC|TRUNCATE|SHMSIZE))$/;

/**
 * What we rely on, whatever the server's defaults: a statement sees what was committed while it
 * waited for a lock, a commit is on disk, and a paused instance's transaction gives up its locks.
 */
const POSTGRES_SETTINGS = `
  SET default_transaction_isolation = 'read committed';
  SET idle_in_transaction_session_timeout = '5s';
  SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off';
  SHOW transaction_read_only`;

/** SQLite or PostgreSQL through TypeORM. Trouble with the server or disk is a `TransientError`. */
export class Database {
  /** TypeORM has one connection to SQLite, so work takes turns or it would share a transaction. */
  private readonly turn = new Mutex();
  /** SQLite has one writer at a time, and waiting for its lock would block the event loop. */
  private readonly turnToWrite = new Mutex();
  private readonly sockets = new Set<Socket>();
  private readonly configured = new WeakSet<Client>();
  private readonly purger: SqlitePurger | undefined;
  private readonly source: DataSource;
  private readonly checkpointer: Checkpointer | undefined;
  private readonly writer: Writer | undefined;
  private statements: Statements | undefined;
  private isClosed = false;
  private impatience: NodeJS.Timeout | undefined;
  readonly dialect: Dialect;

  private constructor(
    private readonly target: DatabaseTarget,
    private readonly name: string,
    schemas: Schema[],
  ) {
    this.dialect = target.dialect;
    if (target.dialect === 'sqlite') {
      this.checkpointer = new Checkpointer(target.file);
      this.writer = new Writer(target.file, pragmasFor(target));
      this.purger = new SqlitePurger(target.file, (work) => this.alone(work));
    }
    this.source = createDataSource(target, name, schemas, () => {
      const socket = new Socket().once('close', () => this.sockets.delete(socket));
      this.sockets.add(socket);
      return socket;
    });
  }

  /** Connects and migrates. `name` keeps the log's migrations apart from those of the views. */
  static async open(target: DatabaseTarget, name: string, schemas: Schema[]): Promise<Database> {
    let database: Database | undefined;
    try {
      database = new Database(target, name, schemas);
      await database.source.initialize();
      await database.migrate();
      return database;
    } catch (cause) {
      await database?.close();
      const place = target.dialect === 'sqlite' ? target.file : 'PostgreSQL';
      throw new Error(`Cannot open ${place}: ${messageOf(cause)}`, { cause });
    }
  }

  /** Rejects unless a hub could use this PostgreSQL database. It creates nothing. */
  static async probe(url: string): Promise<void> {
    const database = new Database({ dialect: 'postgres', url }, 'probe', []);
    try {
      await database.source.initialize();
      await database.use(assertHoldsAnyText);
    } finally {
      await database.close();
    }
  }

  /** Each statement commits by itself. `work` must not call this database again. */
  use<Result>(work: Work<Result>): Promise<Result> {
    return this.writer ? this.turnToWrite.runExclusive(() => this.read(work)) : this.read(work);
  }

  /** The same for work that writes nothing, and so need not wait for `commitOnThread`. */
  read<Result>(work: Work<Result>): Promise<Result> {
    return this.connected(work, SILENCE_LIMIT_MS);
  }

  /** For SQLite: one transaction, off the event loop. It says which scripts ran to their end. */
  commitOnThread(scripts: Script[]): Promise<boolean[]> {
    return this.turnToWrite.runExclusive(() => this.sendToThread(scripts));
  }

  /**
   * A transaction whose writes SQLite is handed all at once, on its thread. So `work` can't read what
   * it writes, and must leave `manager` alone. It may begin with a fence, a write that returns a row
   * where all is well. If that finds none, `work` runs again in the ordinary way, and sees so.
   */
  async bulkTransaction(work: Work<void>): Promise<void> {
    const isDone =
      this.writer &&
      (await this.turnToWrite.runExclusive(async () => {
        const script: Script = [];
        await this.read(({ runner }) =>
          work(new Session('sqlite', runner, this.statements?.recording(script))),
        );
        return (await this.sendToThread([script]))[0];
      }));
    if (!isDone) await this.transaction(work);
  }

  async transaction<Result>(work: Work<Result>): Promise<Result> {
    const result = await this.use((session) => atomically(session, work));
    this.committed();
    return result;
  }

  /** Calls `notified` on each PostgreSQL NOTIFY and after each reconnection, until `signal` aborts. */
  async listen(channel: string, notified: () => void, signal: AbortSignal): Promise<void> {
    for (let failures = 1; !signal.aborted; failures++) {
      await this.connected(async (session) => {
        const client = (await session.runner.connect()) as Client;
        const ended = new AbortController();
        const end = (): void => ended.abort();
        client.on('notification', notified).once('end', end);
        signal.addEventListener('abort', end);
        try {
          for (let isNew = true; !signal.aborted && !ended.signal.aborted; isNew = false) {
            // Asking again changes nothing, and finds out a connection that has gone silent.
            await within(SILENCE_LIMIT_MS, 'Listening', session.query(`LISTEN ${channel}`));
            failures = 1;
            if (isNew) notified();
            await pause(HEARTBEAT_MS, ended.signal);
          }
        } finally {
          signal.removeEventListener('abort', end);
          void client.end();
        }
      }).catch(() => undefined);
      await pause(backoff(failures), signal);
    }
  }

  /**
   * Clears the files of what has been overwritten or deleted, while other work goes on. On SQLite that
   * is every byte. On PostgreSQL it is the dead rows of `tables`, by default those of the entities.
   */
  purge(tables = this.source.entityMetadatas.map(({ tableName }) => tableName)): Promise<void> {
    if (this.purger) return this.purger.purge();
    return this.connected((session) => vacuum(session, tables), VACUUM_LIMIT_MS);
  }

  /** Work still under way on PostgreSQL fails with a `TransientError`, as all later work does. */
  async close(): Promise<void> {
    await this.turnToWrite.runExclusive(() =>
      this.turn.runExclusive(async () => {
        if (this.isClosed) return;
        this.isClosed = true;
        clearTimeout(this.impatience);
        await this.purger?.abort();
        await Promise.all([this.writer?.close(), this.checkpointer?.close()]);
        await within(GOODBYE_MS, 'Closing', this.source.destroy()).catch(() => undefined);
        // A silent server never answers the goodbye, and an open socket keeps the process alive.
        this.disconnect();
      }),
    );
  }

  private get onlyReads(): boolean {
    return this.target.dialect === 'postgres' && this.target.onlyReads === true;
  }

  private async sendToThread(scripts: Script[]): Promise<boolean[]> {
    if (this.isClosed) throw new TransientError('The database is closed');
    const finished = await (this.writer as Writer).commit(scripts).catch((error: unknown) => {
      throw this.explained(error);
    });
    this.committed();
    return finished;
  }

  private committed(): void {
    if (!this.isClosed && !this.purger?.isAtWork) this.checkpointer?.committed();
  }

  /** For a purge. The thread's connection then drops its cache too, and checkpoints as this one does. */
  private alone<Result>(work: (sqlite: Sqlite) => Promise<Result>): Promise<Result> {
    return this.use(async ({ runner }) => {
      const sqlite = (await runner.connect()) as Sqlite;
      return work(sqlite).finally(() => {
        const pages = sqlite.pragma('wal_autocheckpoint', { simple: true }) as number;
        this.writer?.adjust(['shrink_memory', `wal_autocheckpoint = ${pages}`]);
      });
    });
  }

  private disconnect(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  private async migrate(): Promise<void> {
    await this.connected((session) =>
      atomically(session, async () => {
        const executor = new MigrationExecutor(this.source, session.runner);
        executor.transaction = 'none';
        if (this.dialect === 'postgres') {
          // Instances that start together migrate one after the other.
          await session.query(`SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`);
          const table = `${this.name}_migrations`;
          const isMigrated = await session.runner.hasTable(table);
          if (!this.onlyReads) await assertHoldsAnyText(session);
          else if (isMigrated) return;
          // Logical replication copies the rows of this table, and not the sequence that numbers them.
          if (isMigrated && (await executor.getPendingMigrations()).length > 0)
            await session.query(
              `SELECT setval(pg_get_serial_sequence('${table}', 'id'), MAX(id)) FROM ${table}`,
            );
        }
        await executor.executePendingMigrations();
      }),
    );
  }

  private async connected<Result>(work: Work<Result>, limitMs?: number): Promise<Result> {
    const endTurn = this.dialect === 'sqlite' ? await this.turn.acquire() : undefined;
    const runner = this.source.createQueryRunner();
    let client: Client | undefined;
    let timer: NodeJS.Timeout | undefined;
    const answered = (): void => void timer?.refresh();
    try {
      if (this.isClosed) throw new TransientError('The database is closed');
      if (this.dialect === 'postgres') {
        client = (await runner.connect().catch((cause: unknown) => {
          throw new TransientError('PostgreSQL is unreachable', cause);
        })) as Client;
        if (limitMs) timer = setTimeout(() => void client?.end(), limitMs);
        client.on('drain', answered);
        if (!this.configured.has(client)) await this.configure(client);
      } else this.statements ??= new Statements((await runner.connect()) as Sqlite);
      return await work(new Session(this.dialect, runner, this.statements));
    } catch (error) {
      if (driverCodeOf(error) === 'SQLITE_BUSY')
        this.stopWaitingForLocks((await runner.connect()) as Sqlite);
      throw this.explained(error);
    } finally {
      client?.off('drain', answered);
      clearTimeout(timer);
      await runner.release();
      endTurn?.();
    }
  }

  /**
   * During a failover the address may lead to a standby. Such a connection is not kept: it would
   * stay in the pool, refuse writes, and read a log that is behind the checkpoints.
   */
  private async configure(client: Client): Promise<void> {
    let results: QueryResult<{ transaction_read_only?: string }>[];
    try {
      const answer: unknown = await within(
        SILENCE_LIMIT_MS,
        'Connecting',
        client.query(POSTGRES_SETTINGS),
      );
      // The driver gives a result for each statement, which its types don't say.
      results = answer as typeof results;
    } catch (cause) {
      void client.end();
      throw new TransientError('PostgreSQL is unreachable', cause);
    }
    if (results.at(-1)?.rows[0]?.transaction_read_only === 'on' && !this.onlyReads) {
      void client.end();
      throw new TransientError(READ_ONLY);
    }
    this.configured.add(client);
  }

  /** If every consumer waited its turn for a lock that is kept, no time would be left for intake. */
  private stopWaitingForLocks(sqlite: Sqlite): void {
    sqlite.pragma('busy_timeout = 0');
    this.impatience ??= setTimeout(() => {
      this.impatience = undefined;
      sqlite.pragma(`busy_timeout = ${LOCK_WAIT_MS}`);
    }, IMPATIENCE_MS).unref();
  }

  private explained(error: unknown): unknown {
    const code = driverCodeOf(error);
    if (code === READ_ONLY_ERROR) {
      // The server was demoted under us, and the other connections lead to it too.
      this.disconnect();
      return new TransientError(READ_ONLY);
    }
    if (this.target.dialect === 'sqlite' && DISK_ERROR.test(code))
      return new TransientError(whyUnwritable(this.target.file), messageOf(error));
    const isTransient =
      (error instanceof TypeORMError || code.startsWith('SQLITE_')) && !DATA_ERROR.test(code);
    return isTransient ? new TransientError('The database failed', messageOf(error)) : error;
  }
}

async function atomically<Result>(session: Session, work: Work<Result>): Promise<Result> {
  await session.query(session.dialect === 'sqlite' ? 'BEGIN IMMEDIATE' : 'BEGIN');
  try {
    const result = await work(session);
    await session.query('COMMIT');
    return result;
  } catch (error) {
    // The failure may have ended the transaction, or the connection, already.
    await session.query('ROLLBACK').catch(() => undefined);
    throw error;
  }
}

function driverCodeOf(error: unknown): string {
  return codeOf(error instanceof QueryFailedError ? error.driverError : error) ?? '';
}
