// Payloads with fields missing, null or of another type.
export type Path = string[];
export type Damage = [path: Path, value: unknown];

export const ODD_VALUES: readonly unknown[] = [
  ...[undefined, null, '', 'odd', 7, -0.5, true],
  ...[[], ['odd'], [null], {}, { odd: 1 }],
];

export function isBranch(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Buffer.isBuffer(value);
}

/** Every place below the top, with its value. */
export function placesIn(value: unknown, path: Path = []): [Path, unknown][] {
  if (!isBranch(value)) return [];
  return Object.entries(value).flatMap(([key, member]): [Path, unknown][] => [
    [[...path, key], member],
    ...placesIn(member, [...path, key]),
  ]);
}

export function damaged(payload: unknown, damages: readonly Damage[]): unknown {
  const copy: unknown = JSON.parse(JSON.stringify(payload));
  for (const [path, value] of damages) {
    const parent = path.slice(0, -1).reduce((at, key) => (isBranch(at) ? at[key] : at), copy);
    if (isBranch(parent))
      parent[path.at(-1) ?? ''] = isBranch(value) ? structuredClone(value) : value;
  }
  return JSON.parse(JSON.stringify(copy));
}
