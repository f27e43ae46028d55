import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../errors';
import { log } from '../log';
import { BARE_THREAD, sqliteDriverFile } from './sqlite-driver';

/** A command or an idle hub doesn't write enough to be worth a thread. */
const COMMITS_BEFORE_START = 100;
const EVERY_MS = 300;

const THREAD = `
  const { parentPort, workerData: { driver, file, everyMs } } = require('node:worker_threads');
  const sqlite = new (require(driver))(file, { fileMustExist: true });
  sqlite.pragma('synchronous = FULL');
  sqlite.pragma('checkpoint_fullfsync = ON');
  let timer;
  parentPort.on('message', (message) => {
    if (message === 'close') {
      clearTimeout(timer);
      sqlite.close();
      return parentPort.close();
    }
    timer ??= setTimeout(() => {
      timer = undefined;
      // A full disk fails the commits too, and they report it.
      try { sqlite.pragma('wal_checkpoint(PASSIVE)'); } catch {}
    }, everyMs);
  });`;

/**
 * Copies SQLite's write-ahead log into the database from another thread. In a large log those are
 * scattered writes and a long sync, which requests would otherwise wait for. SQLite's own
 * checkpoints stay on and do what is left, so nothing depends on this thread.
 */
export class Checkpointer {
  private commits = 0;
  private thread: Worker | undefined;
  private exited: Promise<unknown> | undefined;

  constructor(private readonly file: string) {}

  committed(): void {
    if (++this.commits === COMMITS_BEFORE_START) this.start();
    this.thread?.postMessage('written');
  }

  async close(): Promise<void> {
    this.thread?.ref();
    this.thread?.postMessage('close');
    await this.exited;
  }

  private start(): void {
    const workerData = {
      driver: sqliteDriverFile(),
      file: this.file,
      everyMs: EVERY_MS,
    };
    this.thread = new Worker(THREAD, { ...BARE_THREAD, workerData });
    this.thread.unref();
    this.exited = once(this.thread, 'exit').catch((error: unknown) =>
      log.warn({ fault: messageOf(error) }, 'The checkpoint thread has ended'),
    );
  }
}
