import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { removeScratch, scratch } from '../../../../test/support/cli';
import { batchesIn, linesFor } from './format';

const file = join(scratch(), 'log');
afterAll(removeScratch);

const eventsWith = (texts: string[]) =>
  texts.map((data, revision) => ({
    stream: 's',
    revision,
    id: 'i',
    type: 'T',
    metadata: {},
    data,
  }));
const exported = async (events) =>
  (await Readable.from(linesFor(Readable.from(events), () => {})).toArray()).join('');
function read(bytes: string | Buffer) {
  writeFileSync(file, bytes);
  return Readable.from(batchesIn(file))
    .flatMap((batch) => batch)
    .toArray();
}

const SAVED_AS = [
  (text) => gzipSync(text),
  (text) => `\ufeff${text}`,
  (text) => text.replaceAll('\n', '\r\n'),
  (text) => `${text}\n \n`,
  (text) => text.trimEnd(),
  (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
];

it('reads any export, however it was saved', async () => {
  // The long text puts characters across the borders of chunks.
  const unit = fc.constantFrom(...'aé\u2028\r\n\ufeff😀', '\ud83d', '€'.repeat(25_000));
  const texts = fc.array(fc.string({ unit, maxLength: 5 }), { maxLength: 4 });
  const property = fc.asyncProperty(texts, async (data) => {
    const events = eventsWith(data);
    const text = await exported(events);
    for (const save of SAVED_AS) expect(await read(save(text))).toEqual(events);
  });
  await fc.assert(property, { seed: 3, numRuns: 15 });
});

it('refuses an export, whichever byte is lost', async () => {
  const events = eventsWith(['é', 'b']);
  const bytes = Buffer.from(await exported(events));
  const property = fc.asyncProperty(fc.nat(bytes.length - 2), async (at) => {
    const damaged = Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1)]);
    await expect(read(damaged)).rejects.toThrow(file);
  });
  await fc.assert(property, { seed: 3, numRuns: 100 });
  await expect(read(gzipSync(bytes).subarray(0, 60))).rejects.toThrow('gzipped, and is cut off');
});
