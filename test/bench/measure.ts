import type { Server } from './servers';
import { type Load, RAMP, send } from './traffic';

/** Rates are taken after it, when most deliveries are about shipments that are already stored. */
export const WARM_UP = RAMP;

export const now = () => performance.timeOrigin + performance.now();

export function quantile(values: number[], q: number): number {
  return values.toSorted((a, b) => a - b)[
    Math.min(values.length - 1, Math.floor(values.length * q))
  ]!;
}

export const median = (values: number[]) => quantile(values, 0.5);

export function medians<Figures extends Record<string, number>>(rounds: Figures[]): Figures {
  const names = Object.keys(rounds[0]!);
  return Object.fromEntries(
    names.map((name) => [name, median(rounds.map((round) => round[name]!))]),
  ) as Figures;
}

export async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const startedAt = now();
  await work();
  return now() - startedAt;
}

/** `settles` is for the hub. A peer has applied whatever it has acknowledged. */
export async function rates(server: Server, load: Load, settles: boolean) {
  const { startedAt, endedAt, latencies } = await send(server.port, load);
  if (settles) await server.settle();
  return {
    acknowledged: (load.count * 1000) / (endedAt - startedAt),
    applied: (load.count * 1000) / ((settles ? now() : endedAt) - startedAt),
    p99: quantile(latencies, 0.99),
  };
}

const format = (value: number) =>
  value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 2 : value < 100 ? 1 : 0 });

export function table(title: string, rows: (string | number)[][]): void {
  const cells = rows.map((row) =>
    row.map((cell) => (typeof cell === 'number' ? format(cell) : cell)),
  );
  const width = (column: number) => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  console.log(`\n${title}`);
  for (const row of cells)
    console.log(
      `  ${row.map((cell, at) => (at === 0 ? cell.padEnd(width(0)) : cell.padStart(width(at)))).join('  ')}`,
    );
}

export const atLeast = (name: string, value: number, least: number) => [
  name,
  value,
  `>= ${least}`,
  value >= least ? 'met' : 'MISSED',
];
export const atMost = (name: string, value: number, most: number) => [
  name,
  value,
  `<= ${most}`,
  value <= most ? 'met' : 'MISSED',
];
