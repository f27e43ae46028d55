/** A published type, or the beginning of some followed by `*`. */
export const TYPE_PATTERN = /^(?:[\w.-]+\*?|\*)$/;

type TypeFilter = (type: string) => boolean;

/** Accepts the types that any of the patterns names. Without a list, it accepts all. */
export function typeFilter(patterns?: readonly string[]): TypeFilter {
  if (!patterns) return () => true;
  const whole = new Set(patterns);
  const prefixes = patterns.filter((each) => each.endsWith('*')).map((each) => each.slice(0, -1));
  return (type) => whole.has(type) || prefixes.some((prefix) => type.startsWith(prefix));
}
