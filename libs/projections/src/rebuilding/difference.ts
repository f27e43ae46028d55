import { isDeepStrictEqual } from 'node:util';
import type { DocumentRow } from '../projections.schema';

const LISTED_FIELDS = 10;
const VALUE_LENGTH = 200;

interface Field {
  path: string;
  /** As JSON, cut short. `null` where the field is absent. */
  live: string | null;
  fresh: string | null;
}

export interface Difference {
  stream: string;
  problem: string;
  fields: Field[];
}

export function differenceOf(
  stream: string,
  live: DocumentRow | undefined,
  fresh: DocumentRow | undefined,
): Difference | undefined {
  if (!live) return fresh && { stream, problem: 'missing', fields: [] };
  if (!fresh) return { stream, problem: 'not in the log', fields: [] };
  const fields = fieldsOf('', contentOf(live), contentOf(fresh)).slice(0, LISTED_FIELDS);
  return fields.length > 0 ? { stream, problem: 'differs', fields } : undefined;
}

function contentOf({ generation, json, ...labels }: DocumentRow): object {
  try {
    return { document: JSON.parse(json) as unknown, ...labels };
  } catch {
    return { document: json, ...labels };
  }
}

function fieldsOf(path: string, live: unknown, fresh: unknown): Field[] {
  if (isDeepStrictEqual(live, fresh)) return [];
  if (!isNested(live) || !isNested(fresh))
    return [{ path, live: shown(live), fresh: shown(fresh) }];
  return Object.keys({ ...live, ...fresh }).flatMap((key) =>
    fieldsOf(path ? `${path}.${key}` : key, live[key], fresh[key]),
  );
}

function isNested(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

function shown(value: unknown): string | null {
  return (JSON.stringify(value) as string | undefined)?.slice(0, VALUE_LENGTH) ?? null;
}
