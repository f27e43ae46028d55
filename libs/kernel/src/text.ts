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

/** Looks up outside text in a table without finding `constructor` and its kin. */
export function lookup<Value>(
  table: Readonly<Record<string, Value>>,
  key: string | null | undefined,
): Value | undefined {
  return typeof key === 'string' && Object.hasOwn(table, key) ? table[key] : undefined;
}
