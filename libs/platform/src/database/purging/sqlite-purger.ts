import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database as Sqlite } from 'better-sqlite3';
import { Batcher } from '../../batcher';
import { TransientError } from '../../errors';
import { backoff, within } from '../../waiting';
import { ScrubberProcess, type Step } from './scrubber-process';

/** Runs `work` while nothing else of the hub uses the database. */
export type Alone = <Result>(work: (sqlite: Sqlite) => Promise<Result>) => Promise<Result>;

/** Bounds how far the write-ahead log grows in a round, and so the pause after it. */
const ROUND_BYTES = 64 * 2 ** 20;
const FREEZE_ATTEMPTS = 6;
const PAUSE_LIMIT_MS = 10_000;

/** The hub's side of `Scrubber`. */
export class SqlitePurger {
  private scrubber: ScrubberProcess | undefined;
  /** Those who ask during a purge share the next one. */
  private readonly purges = new Batcher<void, void>({ run: () => this.run().then(() => []) });

  constructor(
    private readonly file: string,
    private readonly alone: Alone,
    private readonly roundBytes = ROUND_BYTES,
  ) {}

  /** It then does the checkpoints itself, and any other would be in its way. */
  get isAtWork(): boolean {
    return this.scrubber !== undefined;
  }

  purge(): Promise<void> {
    return this.purges.add();
  }

  async abort(): Promise<void> {
    await this.scrubber?.end();
  }

  private async run(): Promise<void> {
    const usual = await this.alone((sqlite) => setAutocheckpoint(sqlite, 0));
    try {
      const scrubber = (this.scrubber = new ScrubberProcess(this.file, this.roundBytes));
      do await this.pauseFor(scrubber, 'freeze');
      while (!(await scrubber.take('scrub')));
      await this.pauseFor(scrubber, 'freeze', 'scrub');
      await scrubber.take('sync');
    } finally {
      await this.abort();
      this.scrubber = undefined;
      await this.alone((sqlite) => setAutocheckpoint(sqlite, usual));
    }
  }

  private async pauseFor(scrubber: ScrubberProcess, ...steps: Step[]): Promise<void> {
    await scrubber.take('catchUp');
    const takeSteps = async (): Promise<boolean> => {
      for (const step of steps) if (!(await scrubber.take(step))) return false;
      return true;
    };
    for (let attempt = 1; ; attempt++) {
      const isDone = await this.alone((sqlite) => {
        // A cached page would bring back what has been zeroed in the file.
        sqlite.pragma('shrink_memory');
        return within(PAUSE_LIMIT_MS, 'A step of a purge', takeSteps());
      });
      if (isDone) return;
      if (attempt === FREEZE_ATTEMPTS)
        throw new TransientError(
          `${basename(this.file)} cannot be purged while another process keeps a transaction open`,
        );
      await sleep(backoff(attempt, 50));
    }
  }
}

/** Gives what it was. */
function setAutocheckpoint(sqlite: Sqlite, pages: number): Promise<number> {
  const before = sqlite.pragma('wal_autocheckpoint', { simple: true }) as number;
  sqlite.pragma(`wal_autocheckpoint = ${pages}`);
  return Promise.resolve(before);
}
