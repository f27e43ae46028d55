import assert from 'node:assert/strict';

/** One test, for any runner: `for (const { name, run } of checks) test(name, run)`. */
export interface Check {
  name: string;
  /** Rejects if the check fails. */
  run: () => Promise<void>;
}

export function checksOf(tests: Record<string, () => unknown>): Check[] {
  return Object.entries(tests).map(([name, test]) => ({
    name,
    run: async () => void (await test()),
  }));
}

/** By way of copies, since in Jest's sandbox equal values may have different prototypes. */
export function assertSame(actual: unknown, expected: unknown): void {
  assert.deepEqual(structuredClone(actual), structuredClone(expected));
}
