import { Mutex } from 'async-mutex';
import type { Client } from 'pg';
import { type DataSource, MigrationExecutor, QueryFailedError, TypeORMError } from 'typeorm';
import { backoff, codeOf, messageOf, PassingFault, pause } from '#kernel';
import { createDataSource, type DatabaseTarget, type Schema } from './data-source';
import { type Dialect, Session } from './session';

type Work<Result> = (session: Session) => Promise<Result>;

/** After this a PostgreSQL connection is taken for dead. A cut cable reports no error of its own. */
const SILENCE_LIMIT_MS = 10_000;
const MIGRATION_LOCK = 7_421_001;
/** Errors that the data causes, which no retry mends: SQLSTATE classes 22, 23 and 54. */
const DATA_FAULT = /^(22|23|54|SQLITE_(CONSTRAINT|TOOBIG|MISMATCH))/;

/** SQLite or PostgreSQL through TypeORM. Trouble with the server or disk is a `PassingFault`. */
export class Database {
  /** TypeORM has one connection to SQLite, so work takes turns or it would share a transaction. */
  private readonly turn = new Mutex();

  private constructor(
    readonly dialect: Dialect,
    private readonly source: DataSource,
  ) {}

  /** Connects and migrates. `name` keeps the log's migrations apart from those of the views. */
  static async open(target: DatabaseTarget, name: string, schemas: Schema[]): Promise<Database> {
    let database: Database | undefined;
    try {
      const source = await createDataSource(target, name, schemas).initialize();
      database = new Database(target.dialect, source);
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

  transaction<Result>(work: Work<Result>): Promise<Result> {
    return this.use((session) => atomically(session, work));
  }

  /** Calls `notified` on each PostgreSQL NOTIFY and after each reconnection, until `signal` aborts. */
  async listen(channel: string, notified: () => void, signal: AbortSignal): Promise<void> {
    for (let failures = 1; !signal.aborted; failures++) {
      await this.connected(async (session) => {
        const client = (await session.runner.connect()) as Client;
        const hangUp = (): void => void client.end();
        const ended = new Promise((resolve) => client.once('end', resolve));
        signal.addEventListener('abort', hangUp);
        try {
          if (signal.aborted) return;
          client.on('notification', notified);
          await session.query(`LISTEN ${channel}`);
          failures = 1;
          notified();
          await ended;
        } finally {
          signal.removeEventListener('abort', hangUp);
        }
      }).catch(() => undefined);
      await pause(backoff(failures), signal);
    }
  }

  async close(): Promise<void> {
    await this.turn.runExclusive(() => this.source.destroy());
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
      if (this.dialect === 'postgres') {
        const client = (await runner.connect().catch((cause: unknown) => {
          throw new PassingFault('PostgreSQL is unreachable', cause);
        })) as Client;
        if (limitMs) timer = setTimeout(() => void client.end(), limitMs);
      }
      return await work(new Session(this.dialect, runner));
    } catch (error) {
      throw isPassing(error) ? new PassingFault('The database failed', messageOf(error)) : error;
    } finally {
      clearTimeout(timer);
      await runner.release();
      endTurn?.();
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

function isPassing(error: unknown): boolean {
  const code = codeOf(error instanceof QueryFailedError ? error.driverError : error) ?? '';
  return (error instanceof TypeORMError || code.startsWith('SQLITE_')) && !DATA_FAULT.test(code);
}
