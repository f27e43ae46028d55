import { createWriteStream } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { EventStore } from '../event-store';
import { linesFor } from './format';
import { wholeLog } from './whole-log';

/** Gives the number of events. An older file of that name stays until the new one is whole. */
export async function exportLog(
  store: EventStore,
  file: string,
  progress?: (events: number) => void,
): Promise<number> {
  const partial = `${file}.partial`;
  try {
    const output = createWriteStream(partial, { mode: 0o600, flush: true });
    const written = await writeLog(store, output, progress);
    await rename(partial, file);
    return written;
  } finally {
    await rm(partial, { force: true });
  }
}

export async function writeLog(
  store: EventStore,
  output: NodeJS.WritableStream,
  progress?: (events: number) => void,
): Promise<number> {
  let written = 0;
  const lines = linesFor(wholeLog(store), (events) => {
    written = events;
    progress?.(events);
  });
  await pipeline(lines, output);
  return written;
}
