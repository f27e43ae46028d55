import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { isSafeNumber } from 'lossless-json';
import { decodeFile, isCharset, messageOf, shownEncoding } from '#platform';
import { PayloadError } from './payload-error';

const MAX_DEPTH = 64;
/** A double holds any 15 digits, so only a longer number, or one with an exponent, is at risk. */
const SAFE_DIGITS = 15;
/** Tells our stand-in for a long number from anything that a sender can write. */
const LONG = randomUUID();

/** A JSON number that a double would round, such as a 64-bit id. */
export class LongNumber {
  constructor(readonly digits: string) {}
}

const utf8 = new TextDecoder('utf-8', { fatal: true });
const utf16 = new Map([
  ['fffe', new TextDecoder('utf-16le', { fatal: true })],
  ['feff', new TextDecoder('utf-16be', { fatal: true })],
]);

/** Whether a body needs no `charset` to be read. */
export function isSelfEvident(body: Buffer): boolean {
  return (
    utf16.has(body.toString('hex', 0, 2)) || (isUtf8(body) && !body.subarray(0, 2).includes(0))
  );
}

/**
 * UTF-8, or UTF-16 where a byte-order mark says so. The mark is dropped. Senders name charsets that
 * they don't use, so `charset` counts only for other bodies. Nothing is guessed.
 */
export function decodeText(body: Buffer, charset?: string): string {
  if (!isSelfEvident(body)) {
    const isWide = body.length % 2 === 0 && shownEncoding(body) !== undefined;
    const named = charset && isCharset(charset) && !/^utf-?8$/i.test(charset);
    const text = named || isWide ? decodeFile(body, named ? charset : undefined).text : undefined;
    if (text !== undefined && !text.includes('\ufffd')) return text;
  }
  const decoder = utf16.get(body.toString('hex', 0, 2)) ?? utf8;
  try {
    return decoder.decode(body);
  } catch {
    throw new PayloadError(`The body is not JSON: it is not valid ${decoder.encoding} text`);
  }
}

/** Like `JSON.parse`, but no digit is lost and the depth is bounded. */
export function parseJson(text: string): unknown {
  // Native parsing is many times faster than any other, so a long number goes through it as
  // `[mark, "digits", digits]`, which is valid JSON exactly where the number is.
  const parts: string[] = [];
  let copied = 0;
  walk(
    text,
    (_char, depth) => {
      if (depth > MAX_DEPTH)
        throw new PayloadError(`The body is nested over ${MAX_DEPTH} levels deep`);
    },
    (start, end) => {
      const digits = text.slice(start, end);
      if (isSafeNumber(digits)) return;
      parts.push(text.slice(copied, start), `["${LONG}","${digits}",${digits}]`);
      copied = end;
    },
  );
  if (parts.length === 0) return parseNatively(text);
  try {
    return withLongNumbers(JSON.parse(parts.join('') + text.slice(copied)));
  } catch {
    // For the error in the sender's own text.
    return parseNatively(text);
  }
}

function parseNatively(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new PayloadError(`The body is not JSON: ${messageOf(error)}`);
  }
}

function withLongNumbers(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value))
    return value[0] === LONG ? new LongNumber(value[1] as string) : value.map(withLongNumbers);
  const members = value as Record<string, unknown>;
  for (const key in members) members[key] = withLongNumbers(members[key]);
  return members;
}

/** The exact text of each element, if `text` is a JSON array. */
export function elementsOf(text: string): string[] | undefined {
  if (!text.trimStart().startsWith('[')) return undefined;
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  const elements: string[] = [];
  let start = text.indexOf('[') + 1;
  walk(text, (char, depth, at) => {
    if (depth > (char === ',' ? 1 : 0)) return;
    elements.push(text.slice(start, at).trim());
    start = at + 1;
  });
  return elements.filter((element) => element !== '');
}

/** Visits each bracket and comma outside strings, with the depth after it, and each risky number. */
function walk(
  text: string,
  visit: (char: string, depth: number, at: number) => void,
  visitRisky?: (start: number, end: number) => void,
): void {
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const char = text[at] as string;
    if (char === '"') at = endOfString(text, at);
    else if (char === '}' || char === ']') visit(char, --depth, at);
    else if (char === '{' || char === '[') visit(char, ++depth, at);
    else if (char === ',') visit(char, depth, at);
    else if (depth > 0 && (char === '-' || isDigit(char))) {
      const start = at;
      let hasExponent = false;
      for (let next; (next = text[at + 1]); at++) {
        if (next === 'e' || next === 'E') hasExponent = true;
        else if (!isDigit(next) && next !== '.' && next !== '+' && next !== '-') break;
      }
      if (hasExponent || at + 1 - start > SAFE_DIGITS) visitRisky?.(start, at + 1);
    }
  }
}

function isDigit(char: string): boolean {
  return char >= '0' && char <= '9';
}

function endOfString(text: string, start: number): number {
  for (let end = start; (end = text.indexOf('"', end + 1)) !== -1;) {
    let backslashes = 0;
    while (text[end - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}
