import { Socket } from 'node:net';
import { Mutex } from 'async-mutex';
import type { Client } from 'pg';
import { type DataSource, MigrationExecutor, QueryFailedError, TypeORMError } from 'typeorm';
import { codeOf, messageOf, TransientError } from '../errors';
import { backoff, pause, within } from '../waiting';
import { Checkpointer } from './checkpointer';
import { createDataSource, type DatabaseTarget, type Schema } from './data-source';
import { type Dialect, Session } from './session';

type Work<Result> = (session: Session) => Promise<Result>;

/** After this a PostgreSQL connection is taken for dead. A cut cable reports no error of its own. */
const SILENCE_LIMIT_MS = 10_000;
const HEARTBEAT_MS = 3000;
const GOODBYE_MS = 1000;
const MIGRATION_LOCK = 7_421_001;
/** Errors that the data causes, which no retry fixes: SQLSTATE classes 22, 23 and 54. */
const DATA_ERROR = /^(22|23|54|SQLITE_(CONSTRAINT|TOOBIG|MISMATCH))/;

/**
 * What we rely on, whatever the server's defaults: a statement sees what was committed while it
 * waited for a lock, a commit is on disk, and a paused instance's transaction gives up its locks.
 */
const POSTGRES_SETTINGS = `
  SET default_transaction_isolation = 'read committed';
  SET idle_in_transaction_session_timeout = '5s';
  SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off'`;

/** SQLite or PostgreSQL through TypeORM. Trouble with the server or disk is a `TransientError`. */
export class Database {
  /** TypeORM has one connection to SQLite, so work takes turns or it would share a transaction. */
  private readonly turn = new Mutex();
  private readonly sockets = new Set<Socket>();
  private readonly configured = new WeakSet<Client>();
  private readonly source: DataSource;
  private readonly checkpointer: Checkpointer | undefined;
  private isClosed = false;
  readonly dialect: Dialect;

  private constructor(target: DatabaseTarget, name: string, schemas: Schema[]) {
    this.dialect = target.dialect;
    if (target.dialect === 'sqlite' && target.synced)
      this.checkpointer = new Checkpointer(target.file);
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

  /** Each statement commits by itself. `work` must not call this database again. */
  use<Result>(work: Work<Result>): Promise<Result> {
    return this.connected(work, SILENCE_LIMIT_MS);
  }

  async transaction<Result>(work: Work<Result>): Promise<Result> {
    const result = await this.use((session) => atomically(session, work));
    if (!this.isClosed) this.checkpointer?.committed();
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

  /** Work still under way on PostgreSQL fails with a `TransientError`, as all later work does. */
  async close(): Promise<void> {
    await this.turn.runExclusive(async () => {
      if (this.isClosed) return;
      this.isClosed = true;
      await this.checkpointer?.close();
      await within(GOODBYE_MS, 'Closing', this.source.destroy()).catch(() => undefined);
      // A silent server never answers the goodbye, and an open socket keeps the process alive.
      for (const socket of this.sockets) socket.destroy();
    });
  }

  private async migrate(): Promise<void> {
    await this.connected((session) =>
      atomically(session, async () => {
        // Instances that start together migrate one after the other.
        if (this.dialect === 'postgres')
          await session.query(`SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`);
        const executor = new MigrationExecutor(this.source, session.runner);
        executor.transaction = 'none';
        await executor.executePendingMigrations();
      }),
    );
  }

  private async connected<Result>(work: Work<Result>, limitMs?: number): Promise<Result> {
    const endTurn = this.dialect === 'sqlite' ? await this.turn.acquire() : undefined;
    const runner = this.source.createQueryRunner();
    let timer: NodeJS.Timeout | undefined;
    try {
      if (this.isClosed) throw new TransientError('The database is closed');
      if (this.dialect === 'postgres') {
        const client = (await runner.connect().catch((cause: unknown) => {
          throw new TransientError('PostgreSQL is unreachable', cause);
        })) as Client;
        if (limitMs) timer = setTimeout(() => void client.end(), limitMs);
        if (!this.configured.has(client)) await this.configure(client);
      }
      return await work(new Session(this.dialect, runner));
    } catch (error) {
      throw isTransient(error)
        ? new TransientError('The database failed', messageOf(error))
        : error;
    } finally {
      clearTimeout(timer);
      await runner.release();
      endTurn?.();
    }
  }

  private async configure(client: Client): Promise<void> {
    try {
      await within(SILENCE_LIMIT_MS, 'Connecting', client.query(POSTGRES_SETTINGS));
      this.configured.add(client);
    } catch (cause) {
      void client.end();
      throw new TransientError('PostgreSQL is unreachable', cause);
    }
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

function isTransient(error: unknown): boolean {
  const code = codeOf(error instanceof QueryFailedError ? error.driverError : error) ?? '';
  return (error instanceof TypeORMError || code.startsWith('SQLITE_')) && !DATA_ERROR.test(code);
}
