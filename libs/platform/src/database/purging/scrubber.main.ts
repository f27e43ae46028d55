// The process in which a file is scrubbed. A thread won't do: when a process closes a file, it loses
// all of its locks on that file, the hub's included.
import { codeOf, messageOf } from '../../errors';
import { Scrubber } from './scrubber';
import type { Answer, Step } from './scrubber-process';

const [file = '', roundBytes] = process.argv.slice(2);
let scrubber: Scrubber | undefined;

function answer(step: Step): Answer {
  try {
    scrubber ??= new Scrubber(file, Number(roundBytes));
    return { result: scrubber[step]() };
  } catch (error) {
    return { error: messageOf(error), code: codeOf(error) };
  }
}

/** The last connection to close locks the file, which would keep out a hub that is starting. */
function endAtOnce(): void {
  process.kill(process.pid, 'SIGKILL');
}

process.on('message', (step: Step) => {
  process.send?.(answer(step), (error: Error | null) => error && endAtOnce());
});
process.on('disconnect', endAtOnce);
