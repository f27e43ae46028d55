import { isDeepStrictEqual } from 'node:util';

const VALUE_LENGTH = 200;

export interface ChangedField {
  /** Such as `total.currency`. */
  path: string;
  /** As JSON, cut short. `null` where the field is absent. */
  before: string | null;
  after: string | null;
}

export function changedFields(before: unknown, after: unknown, path = ''): ChangedField[] {
  if (isDeepStrictEqual(before, after)) return [];
  if (!isNested(before) || !isNested(after))
    return [{ path, before: shown(before), after: shown(after) }];
  return Object.keys({ ...before, ...after }).flatMap((key) =>
    changedFields(before[key], after[key], path ? `${path}.${key}` : key),
  );
}

function isNested(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

function shown(value: unknown): string | null {
  return (JSON.stringify(value) as string | undefined)?.slice(0, VALUE_LENGTH) ?? null;
}
