// A sender's words are compared without regard to case, spaces and dashes.
import type { Field } from '#inbox';
import type { Place } from './place';

export function plainWord(word: string): string {
  return word
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, '_');
}

export function wordAt(field: Field): string | undefined {
  const word = typeof field.value === 'boolean' ? String(field.value) : field.text();
  return word ? plainWord(word) : undefined;
}

/** Compiles the keys `table` and `else` of `place`. */
export function tableIn<Value>(
  place: Place,
  entryIn: (entry: Place) => Value,
): (field: Field) => Value | undefined {
  const table = place.get('table');
  if (table.keys.length === 0) table.expected("a mapping from the sender's words to ours");
  const entries = new Map<string | undefined, Value>();
  for (const word of table.keys) {
    if (entries.has(plainWord(word)))
      table.get(word).fail('is in the table twice, as case, spaces and dashes do not count');
    entries.set(plainWord(word), entryIn(table.get(word)));
  }
  const otherwise = place.get('else').ifWritten(entryIn);
  return (field) => {
    const word = wordAt(field);
    return entries.has(word) ? entries.get(word) : otherwise;
  };
}
