import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { TransientError } from '../errors';
import { BARE_THREAD, sqliteDriverFile } from './sqlite-driver';

/** Statements in order, each run once for each list of parameters. A query that finds no row ends it. */
export type Script = [sql: string, ...runs: unknown[][]][];

type Answer = { finished: boolean[] } | { error: { code?: string; message: string } };

const THREAD = `
  const { parentPort, workerData: { driver, file } } = require('node:worker_threads');
  const sqlite = new (require(driver))(file, { fileMustExist: true });
  const prepared = new Map();
  function run([sql, ...runs]) {
    if (!prepared.has(sql)) prepared.set(sql, sqlite.prepare(sql));
    const statement = prepared.get(sql);
    return runs.every((values) => (statement.reader ? statement.get(values) : statement.run(values)));
  }
  const commit = sqlite.transaction((scripts) => scripts.map((script) => script.every(run)));
  parentPort.on('message', (message) => {
    if (message === 'close') {
      sqlite.close();
      return parentPort.close();
    }
    try {
      for (const pragma of message.pragmas) sqlite.pragma(pragma);
      parentPort.postMessage({ finished: commit.immediate(message.scripts) });
    } catch ({ code, message }) {
      parentPort.postMessage({ error: { code, message } });
    }
  });`;

/**
 * A second connection to a SQLite file, on a thread of its own. A synced commit is mostly system
 * calls and waiting for the disk, and meanwhile the hub takes requests and reads.
 */
export class Writer {
  private thread: Worker | undefined;
  private adjustments: string[] = [];
  /** The thread is known to have run all the pragmas. */
  private isSetUp = false;

  constructor(
    private readonly file: string,
    private readonly pragmas: string[],
  ) {}

  /** One transaction, and one at a time. It says which scripts ran to their end. */
  async commit(scripts: Script[]): Promise<boolean[]> {
    const thread = (this.thread ??= this.start());
    const pragmas = this.isSetUp ? [] : [...this.pragmas, ...this.adjustments];
    thread.postMessage({ pragmas, scripts });
    this.isSetUp = false;
    thread.ref();
    const [answer] = (await once(thread, 'message').catch((cause: unknown) => {
      throw new TransientError('The thread that writes has ended', cause);
    })) as [Answer];
    thread.unref();
    this.isSetUp = 'finished' in answer;
    if ('finished' in answer) return answer.finished;
    throw Object.assign(new Error(answer.error.message), { code: answer.error.code });
  }

  /** Pragmas to run before the next commit, in place of those given earlier. */
  adjust(pragmas: string[]): void {
    this.adjustments = pragmas;
    this.isSetUp = false;
  }

  async close(): Promise<void> {
    if (!this.thread) return;
    this.thread.ref();
    this.thread.postMessage('close');
    await once(this.thread, 'exit').catch(() => undefined);
  }

  private start(): Worker {
    const workerData = { driver: sqliteDriverFile(), file: this.file };
    // It keeps nothing, and would otherwise get a young generation as large as the hub's.
    const resourceLimits = { maxYoungGenerationSizeMb: 6 };
    const thread = new Worker(THREAD, { ...BARE_THREAD, workerData, resourceLimits });
    // The commit in hand fails, and the next starts another.
    return thread.on('error', () => (this.thread = undefined));
  }
}
