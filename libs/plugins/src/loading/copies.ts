const KEY = Symbol.for('tributary.copies');

/** The folder of each copy of the entry point that this process has loaded. Every version keeps it. */
export function copies(): Set<string> {
  return ((globalThis as { [KEY]?: Set<string> })[KEY] ??= new Set());
}
