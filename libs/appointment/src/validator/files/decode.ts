import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { quote } from '#platform';
import { BadFile } from './list-file';

const MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;
const SAMPLE_BYTES = 400;

/** Lines end in `\n`. Where nothing shows the encoding, Windows-1252 is the guess. */
export function decode(bytes: Buffer, charset?: string): { text: string; isGuess: boolean } {
  const known = encodingOf(bytes, charset);
  const encoding = known ?? 'windows-1252';
  if (!iconv.encodingExists(encoding))
    throw new BadFile(`The charset ${quote(encoding)} is not known`);
  // Some Windows tools end a file with Ctrl-Z.
  const text = iconv
    .decode(bytes, encoding)
    .replace(/\r{0,2}\n|\r/g, '\n')
    .replaceAll('\x1a', '');
  if (text.includes('\0')) throw new BadFile('The file is neither text nor an .xlsx workbook');
  if (/^\s*(<[?!a-z]|[{[]\s*["{]|\[\s*\d+\s*,)/i.test(text.slice(0, SAMPLE_BYTES)))
    throw new BadFile('The file is JSON, XML or HTML. Save it as .xlsx or CSV.');
  return { text, isGuess: known === undefined };
}

function encodingOf(bytes: Buffer, charset?: string): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  if (marked) return marked;
  // UTF-16 without a mark shows in the zero half of its digits and line ends.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = (half: number): number =>
    sample.filter((byte, at) => byte === 0 && at % 2 === half).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) * 8 > sample.length) return odd > even ? 'utf-16le' : 'utf-16be';
  // Many clients say UTF-8 of whatever they send, so that claim is tested.
  if (charset && !/^utf-?8$/i.test(charset)) return charset;
  return isUtf8(bytes) || isMostlyUtf8(bytes) ? 'utf-8' : undefined;
}

/** One stray byte must not garble every accent of a UTF-8 file. */
function isMostlyUtf8(bytes: Buffer): boolean {
  let lead = 0;
  for (const [char] of bytes.toString().matchAll(/\P{ASCII}/gu)) lead += char === '\ufffd' ? -1 : 1;
  return lead >= 0;
}
