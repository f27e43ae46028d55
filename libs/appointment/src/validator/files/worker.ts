import { parentPort, workerData } from 'node:worker_threads';
import { BadFile, type ListFile, type ReadList } from './list-file';
import { readList } from './read-list';

export type Answer = ReadList | { status: number; refusal: string };

void readList(workerData as ListFile)
  .catch((error: unknown): Answer => {
    if (error instanceof BadFile) return { status: error.status, refusal: error.message };
    throw error;
  })
  .then((answer) => parentPort?.postMessage(answer));
