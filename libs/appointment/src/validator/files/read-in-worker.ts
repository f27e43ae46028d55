import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Mutex } from 'async-mutex';
import { codeOf } from '#platform';
import { Problem } from '#platform/runtime';
import type { ListFile, ReadList } from './list-file';
import type { Answer } from './worker';

const HEAP_MIB = 768;
const READING_MS = 120_000;

const turn = new Mutex();

/** A large list takes seconds to read, so it gets a thread. One at a time bounds the memory. */
export function readInWorker(file: ListFile): Promise<ReadList> {
  return turn.runExclusive(async () => {
    const worker = new Worker(join(__dirname, 'worker.js'), {
      workerData: file,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MIB },
    });
    try {
      const signal = AbortSignal.timeout(READING_MS);
      const [answer] = (await once(worker, 'message', { signal })) as [Answer];
      if ('refusal' in answer) throw new Problem(answer.status, answer.refusal);
      return answer;
    } catch (error) {
      if (codeOf(error) !== 'ERR_WORKER_OUT_OF_MEMORY' && codeOf(error) !== 'ABORT_ERR')
        throw error;
      throw new Problem(413, 'The file is too large to read. Leave out the other columns.');
    } finally {
      await worker.terminate();
    }
  });
}
