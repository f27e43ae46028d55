import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import iconv from 'iconv-lite';
import { codeOf, shownEncoding } from '#platform';

/** Several times the longest event that a delivery can cause. */
const LINE_MIB = 128;

/**
 * The lines of a file of any size, gzipped or not, without their ends. `readline` would also split
 * at U+2028, which JSON may hold.
 */
export async function* linesOf(file: string, name = file): AsyncGenerator<string> {
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  let begun = '';
  try {
    for await (const chunk of await chunksOf(file)) {
      decoder ??= iconv.getDecoder(shownEncoding(chunk) ?? 'utf-8');
      const [more = '', ...others] = decoder.write(chunk).split('\n');
      begun += more;
      if (begun.length > LINE_MIB << 20) throw new Error(`${name} has a line over ${LINE_MIB} MiB`);
      for (const next of others) {
        yield begun.trimEnd();
        begun = next;
      }
    }
  } catch (cause) {
    if (!String(codeOf(cause)).startsWith('Z_')) throw cause;
    throw new Error(`${name} is gzipped, and is cut off or damaged`, { cause });
  }
  const last = (begun + (decoder?.end() ?? '')).replace('\x1a', '').trimEnd();
  if (last !== '') yield last;
}

async function chunksOf(file: string): Promise<AsyncIterable<Buffer>> {
  const handle = await open(file);
  const { buffer } = await handle.read(Buffer.alloc(2)).finally(() => handle.close());
  const stream = createReadStream(file);
  // A failure reaches the reader through the last stream.
  return buffer.toString('hex') === '1f8b' ? pipeline(stream, createGunzip(), () => {}) : stream;
}
