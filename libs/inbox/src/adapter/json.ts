import { isSafeNumber, parse } from 'lossless-json';
import { messageOf } from '#platform';
import { PayloadError } from './payload-error';

const MAX_DEPTH = 64;

/** A double holds any 15 digits, so only a longer number, or one with an exponent, is at risk. */
const RISKY_NUMBER = /[:,[]\s*-?(?:[\d.]{16}|[\d.]+[eE])/;

/** A JSON number that a double would round, such as a 64-bit id. */
export class LongNumber {
  constructor(readonly digits: string) {}
}

const utf8 = new TextDecoder('utf-8', { fatal: true });
const utf16 = new Map([
  ['fffe', new TextDecoder('utf-16le', { fatal: true })],
  ['feff', new TextDecoder('utf-16be', { fatal: true })],
]);

/** UTF-8, or UTF-16 where a byte-order mark says so. The mark is dropped. */
export function decodeText(body: Buffer): string {
  const decoder = utf16.get(body.toString('hex', 0, 2)) ?? utf8;
  try {
    return decoder.decode(body);
  } catch {
    throw new PayloadError(`The body is not JSON: it is not valid ${decoder.encoding} text`);
  }
}

/** Like `JSON.parse`, but no digit is lost and the depth is bounded. */
export function parseJson(text: string): unknown {
  if (isTooDeep(text)) throw new PayloadError(`The body is nested over ${MAX_DEPTH} levels deep`);
  try {
    // Native parsing is many times faster, and also the stricter judge of what is JSON.
    const parsed: unknown = JSON.parse(text);
    if (!RISKY_NUMBER.test(text)) return parsed;
    return parse(text, null, {
      parseNumber: (digits) => (isSafeNumber(digits) ? Number(digits) : new LongNumber(digits)),
      onDuplicateKey: ({ newValue }) => newValue,
    });
  } catch (error) {
    throw new PayloadError(`The body is not JSON: ${messageOf(error)}`);
  }
}

/** The exact text of each element, if `text` is a JSON array. */
export function elementsOf(text: string): string[] | undefined {
  try {
    if (!Array.isArray(JSON.parse(text))) return undefined;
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

function isTooDeep(text: string): boolean {
  let deepest = 0;
  walk(text, (_char, depth) => (deepest = Math.max(deepest, depth)));
  return deepest > MAX_DEPTH;
}

/** Visits each bracket and comma outside strings, with the depth after it. */
function walk(text: string, visit: (char: string, depth: number, at: number) => unknown): void {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (inString) {
      if (char === '\\') at++;
      else if (char === '"') inString = false;
    } else if (char === '"') inString = true;
    else if (char === '}' || char === ']') visit(char, --depth, at);
    else if (char === '{' || char === '[') visit(char, ++depth, at);
    else if (char === ',') visit(char, depth, at);
  }
}
