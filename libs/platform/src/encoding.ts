// The one way in which a user's bytes become text: lists, settings, backups and payload files.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

const MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;
const SAMPLE_BYTES = 400;

export function isCharset(name: string): boolean {
  // iconv also knows these, which are no charsets.
  return iconv.encodingExists(name) && !/^(base64|hex)$/i.test(name);
}

/** The encoding that a file's first bytes show, if they do. */
export function shownEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  if (marked) return marked;
  // UTF-16 without a mark shows in the zero half of its digits and line ends.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = (half: number): number =>
    sample.filter((byte, at) => byte === 0 && at % 2 === half).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) * 8 <= sample.length) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** Lines end in `\n`. Where nothing shows the encoding, Windows-1252 is the guess. */
export function decodeFile(bytes: Buffer, charset?: string): { text: string; isGuess: boolean } {
  const known = shownEncoding(bytes) ?? unmarkedEncoding(bytes, charset);
  // Some Windows tools end a file with Ctrl-Z.
  const text = iconv
    .decode(bytes, known ?? 'windows-1252')
    .replace(/\r{1,2}\n|\r/g, '\n')
    .replaceAll('\x1a', '');
  return { text, isGuess: known === undefined };
}

function unmarkedEncoding(bytes: Buffer, charset?: string): string | undefined {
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
