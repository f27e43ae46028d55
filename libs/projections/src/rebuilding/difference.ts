import { changedFields } from '#platform';
import { documentOf, type Projection } from '../projection';
import type { DocumentRow } from '../projections.schema';

const LISTED_FIELDS = 10;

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
  projection: Projection<unknown>,
  stream: string,
  live: DocumentRow | undefined,
  fresh: DocumentRow | undefined,
): Difference | undefined {
  if (!live) return fresh && { stream, problem: 'missing', fields: [] };
  if (!fresh) return { stream, problem: 'not in the log', fields: [] };
  const fields = changedFields(contentOf(projection, live), contentOf(projection, fresh))
    .slice(0, LISTED_FIELDS)
    .map(({ path, before, after }) => ({ path, live: before, fresh: after }));
  return fields.length > 0 ? { stream, problem: 'differs', fields } : undefined;
}

function contentOf(projection: Projection<unknown>, row: DocumentRow): object {
  const { generation, json, ...labels } = row;
  try {
    return { document: documentOf(projection, row), ...labels };
  } catch {
    return { document: json, ...labels };
  }
}
