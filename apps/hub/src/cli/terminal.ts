import { SingleBar } from 'cli-progress';

/** Controls, line separators, and the marks that reorder the text around them. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

export type Cell = string | number | null | undefined;

/** Text from outside, in a form that a terminal shows and doesn't obey. */
export function plain(text: string): string {
  return text.replace(UNSAFE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The same, for text whose line breaks are ours. Inside JSON's strings the escapes are JSON's own. */
export function plainLines(text: string): string {
  return text.split('\n').map(plain).join('\n');
}

export function table(rows: Cell[][]): string {
  const texts = rows.map((row) => row.map((cell) => plain(String(cell ?? '-'))));
  const widths: number[] = [];
  for (const row of texts)
    row.forEach((text, column) => (widths[column] = Math.max(widths[column] ?? 0, text.length)));
  const line = (row: string[]): string =>
    row
      .map((text, column) => text.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd();
  return texts.map(line).join('\n');
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export type Progress = (done: number, total?: number, note?: string) => void;

/** Draws a bar on standard error while `work` runs, if that is a terminal. */
export async function withProgress<Result>(
  label: string,
  work: (progress: Progress) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return work(() => undefined);
  const bar = new SingleBar({
    clearOnComplete: true,
    // Otherwise it switches wrapping off, and Ctrl-C leaves it so.
    linewrap: true,
    format: (
      _options,
      { value, total },
      { isBounded, note }: { isBounded?: boolean; note?: string },
    ) => {
      const filled = '#'.repeat(Math.round((20 * value) / (total || 1))).padEnd(20, '.');
      const amount = isBounded ? `[${filled}] ${value}/${total}` : value;
      return plain(`${label} ${amount} ${note ?? ''}`).slice(0, (process.stderr.columns || 80) - 1);
    },
  });
  bar.start(0, 0);
  try {
    return await work((done, total, note) => {
      bar.setTotal(Math.max(done, total ?? 0));
      bar.update(done, { isBounded: total !== undefined, note });
    });
  } finally {
    bar.stop();
  }
}

/** One page of a list, under its header. */
export function listed(rows: Cell[][], next: string | null, ifEmpty: string): string {
  if (rows.length === 1) return ifEmpty;
  return `${table(rows)}${next === null ? '' : `\n\nThere are more: add --after ${next}`}`;
}

/** A row for each value that is known, named by its path. */
export function fieldsOf(value: object, parent = ''): Cell[][] {
  return Object.entries(value).flatMap(([key, inner]: [string, unknown]) => {
    if (inner === null) return [];
    if (typeof inner === 'object') return fieldsOf(inner, `${parent}${key}.`);
    return [[parent + key, inner as Cell]];
  });
}
