// Finds a person's texts in JSON whose shape the hub doesn't know.
import { escapeRegExp } from '#platform';

export const ERASED = '[erased]';

/** Inside a longer text, such a one is more likely a part of something else. */
const TOO_COMMON = /^([\x20-\x7e]{0,2}|\d{0,4})$/;

export function withoutTexts<Value>(value: Value, texts: readonly string[]): Value {
  const wanted = new Set(texts.map((text) => text.trim().toLowerCase()).filter(Boolean));
  if (wanted.size === 0) return value;
  const patterns = texts
    .map((text) => text.trim())
    .filter((text) => !TOO_COMMON.test(text))
    .sort((a, b) => b.length - a.length)
    .map(escapeRegExp)
    .map((text) => new RegExp(`(?<![a-z\\d])${text}(?![a-z\\d])`, 'gi'));
  const inText = (text: string): string =>
    wanted.has(text.trim().toLowerCase())
      ? ERASED
      : patterns.reduce((rest, pattern) => rest.replace(pattern, ERASED), text);

  const inValue = (each: unknown): unknown => {
    if (typeof each === 'string') return inText(each);
    if (typeof each !== 'object' || each === null) return each;
    if (Array.isArray(each)) return each.map(inValue);
    // A name such as `email` belongs to the shape, even if it is also one of the person's texts.
    const inName = (name: string): string => (/^\w+$/.test(name) ? name : inText(name));
    return Object.fromEntries(
      Object.entries(each).map(([name, member]) => [inName(name), inValue(member)]),
    );
  };
  return inValue(value) as Value;
}
