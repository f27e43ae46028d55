/** Comparing takes time by the length, and no name is as long as this. */
const MOST_CHARACTERS = 200;

/** The name that `given` is most likely a slip for, if any is close. */
export function nearest(given: string, names: readonly string[]): string | undefined {
  if (given.length > MOST_CHARACTERS) return undefined;
  const plain = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');
  const written = plain(given);
  const [closest] = names
    .map((name) => ({ name, edits: editsBetween(written, plain(name)) }))
    .sort((a, b) => a.edits - b.edits);
  if (closest && closest.edits <= Math.max(1, written.length / 3)) return closest.name;
  const parts = names
    .filter((name) => Math.min(name.length, written.length) > 3)
    .filter((name) => written.includes(plain(name)) || plain(name).includes(written));
  return parts.length === 1 ? parts[0] : undefined;
}

/** Ends a sentence which says that `given` is unknown. Empty if no name is close. */
export function didYouMean(given: string, names: readonly string[]): string {
  const near = nearest(given, names);
  return near === undefined ? '' : `; did you mean ${near}?`;
}

/** Insertions, deletions, replacements and swaps of neighbours. */
function editsBetween(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Infinity;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const replaced = at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]);
      const swapped =
        a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(i - 2, j - 2) + 1 : Infinity;
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, replaced, swapped));
    }
  }
  return at(a.length, b.length);
}
