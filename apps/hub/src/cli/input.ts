// The files that commands are given. `-` is standard input.
import { createReadStream, createWriteStream, readFileSync } from 'node:fs';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isSelfEvident } from '#inbox';
import { textOf, warningsAbout } from '#platform';

export const STANDARD_STREAM = '-';

/** Its very bytes if the hub can read them, and otherwise its text as UTF-8. */
export function payloadIn(file: string, contentType = ''): Buffer {
  const bytes = readFileSync(file === STANDARD_STREAM ? 0 : file);
  const isGzipped = bytes.toString('hex', 0, 2) === '1f8b';
  if (isGzipped || isSelfEvident(bytes) || /charset/i.test(contentType)) return bytes;
  return Buffer.from(textOf(bytes, warningsAbout(file)));
}

/** Gives `work` a path that it can read more than once, which a pipe is not. */
export async function withRereadable<Result>(
  file: string,
  work: (path: string) => Promise<Result>,
): Promise<Result> {
  if (file !== STANDARD_STREAM && (await stat(file)).isFile()) return work(file);
  const folder = await mkdtemp(join(tmpdir(), 'tributary-'));
  try {
    const copy = join(folder, 'input');
    const input = file === STANDARD_STREAM ? process.stdin : createReadStream(file);
    await pipeline(input, createWriteStream(copy));
    return await work(copy);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
