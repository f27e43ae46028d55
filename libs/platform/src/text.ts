/**
 * A provider's text in a form that any key column or stream name can hold. JSON's escapes remove
 * NUL and lone surrogates, and distinct texts stay distinct.
 */
export function keyText(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

/** A provider's text, short and escaped, for use inside a message. */
export function quote(text: string, limit = 60): string {
  return JSON.stringify(text.length > limit ? `${text.slice(0, limit)}…` : text);
}

export function capitalized(word: string): string {
  return word.replace(/^./, (letter) => letter.toUpperCase());
}

/** A regular expression's source that matches just this text. */
export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** Looks up outside text in a table without finding `constructor` and its kin. */
export function lookup<Value>(
  table: Readonly<Record<string, Value>>,
  key: string | null | undefined,
): Value | undefined {
  return typeof key === 'string' && Object.hasOwn(table, key) ? table[key] : undefined;
}

const MOST_CHARACTERS = 200;
const PRIVATE = [
  /(?<=\w=)[^\s&]+/g, // what a gateway echoes of its request
  /(?<=\b(?:cvv2?|cvc|cid)\W{1,3})\d{3,4}/gi,
  /[^\s@]+@[^\s@]+/g,
  /\d*(?:[ -]?[*x]){4,}[ -]?\d+/gi, // a card number that is masked in part
  /\+?\d(?:[ -]?\d){11,}|\+\d(?:[ -]?\d){6,}|\d{9,}/g, // card and phone numbers
];

/** A provider's message as one short line, without what may be card data or a person's details. */
export function plainText(text: string): string {
  const line = text.slice(0, 10 * MOST_CHARACTERS).replace(/[\p{Cc}\p{Cf}\s]+/gu, ' ');
  const masked = PRIVATE.reduce((rest, pattern) => rest.replace(pattern, '…'), line).trim();
  const isLong = masked.length > MOST_CHARACTERS;
  return (isLong ? `${masked.slice(0, MOST_CHARACTERS - 1)}…` : masked).toWellFormed();
}
