import { type ChildProcess, fork } from 'node:child_process';
import { basename } from 'node:path';
import { TransientError } from '../../errors';
import type { Scrubber } from './scrubber';

export type Step = keyof Scrubber;
export type Answer = { result: boolean } | { error: string; code?: string };

/** A `Scrubber` in a process of its own. It takes one step at a time. */
export class ScrubberProcess {
  private readonly child: ChildProcess;
  private readonly ended: Promise<Answer>;

  constructor(
    private readonly file: string,
    roundBytes: number,
  ) {
    this.child = fork(require.resolve('./scrubber.main'), [file, String(roundBytes)], {
      execArgv: [],
      env: { ...process.env, NODE_OPTIONS: '' },
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.ended = new Promise((resolve) => {
      this.child.on('error', ({ message }) => resolve({ error: message, code: 'ENDED' }));
      this.child.on('exit', (status, signal) =>
        resolve({ error: `its process ended with ${signal ?? status}`, code: 'ENDED' }),
      );
    });
  }

  async take(step: Step): Promise<boolean> {
    const answered = new Promise<Answer>((resolve) => this.child.once('message', resolve));
    // If it can't be sent, the process has ended.
    if (this.child.connected) this.child.send(step, () => undefined);
    const answer = await Promise.race([answered, this.ended]);
    if ('result' in answer) return answer.result;
    const message = `${basename(this.file)} cannot be purged: ${answer.error}`;
    // An error with no code is about what the file holds, which no retry changes.
    const isLasting = !answer.code || /^(ERR_|SQLITE_(CORRUPT|NOTADB))/.test(answer.code);
    throw isLasting ? new Error(message) : new TransientError(message);
  }

  async end(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.ended;
  }
}
