import { placeIn } from '#platform/runtime';
import type { DocumentQuery } from './projection';
import { facetOf, termOf } from './terms';

// A reader picks the live generation in the statement that reads it. Between two statements it
// could be replaced, and half deleted.
export const LIVE = '(SELECT COALESCE(generation, consumer) FROM checkpoints WHERE consumer = ?)';

const CHANGE_CURSOR = 'changed';

/** What narrows a list. A range includes its start and not its end. */
export interface Criteria {
  statuses?: string[];
  facets?: string[];
  term?: string;
  createdSince?: string;
  createdBefore?: string;
  updatedSince?: string;
  updatedBefore?: string;
  changedSince?: string;
}

export type Selection = DocumentQuery & Criteria;
export type Sql = [text: string, parameters: unknown[]];

/** A page's statement. It gives one `value` of each document `d`, with its `stream` and `place`. */
export function pageSql(name: string, selection: Selection, value: string, limit: number): Sql {
  const keysOf = selection.changedSince === undefined ? documentKeys : changeKeys;
  const [keys, parameters] = keysOf(name, selection, limit);
  // A subquery and not a join, for which PostgreSQL may choose to read the whole table.
  return [
    `SELECT page.stream, page.place,
       (SELECT ${value} FROM documents d WHERE d.generation = ${LIVE} AND d.stream = page.stream) AS value
     FROM (${keys}) AS page
     ${orderBy('page.place', 'page.stream', selection)}`,
    [name, ...parameters],
  ];
}

export function changeCursor(changedAt: string, stream: string): string {
  return Buffer.from([CHANGE_CURSOR, changedAt, stream].join('\n')).toString('base64url');
}

/** An index is in order for only one value of a label, so each value is read by itself. */
function documentKeys(name: string, selection: Selection, limit: number): Sql {
  const { statuses, facets, term, updatedSince, updatedBefore, order, after } = selection;
  const place = (updatedSince ?? updatedBefore) ? 'd.updated_at' : 'd.created_at';
  const beyond = `(${place}, d.stream) ${order === 'oldest' ? '>' : '<'} (?, ?)`;
  // A cursor is past the bound where its list began, from which SQLite would read every page again.
  const side = order === 'oldest' ? 'Since' : 'Before';
  const bound = `${place === 'd.updated_at' ? 'updated' : 'created'}${side}` as const;
  const passed: Criteria = after === undefined ? {} : { [bound]: undefined };
  const branch = (labels: Criteria): Sql => {
    const [where, parameters] = allOf([
      [`d.generation = ${LIVE}`, [name]],
      ...(term === undefined
        ? []
        : [
            [
              `t.generation = ${LIVE} AND t.term = ? AND d.stream = t.stream`,
              [name, termOf(term)],
            ] as Sql,
          ]),
      ...conditionsOf({ ...selection, ...labels, ...passed }),
      ...(after === undefined ? [] : [[beyond, placeIn(after, 2)] as Sql]),
    ]);
    // SQLite keeps the order of a cross join, and so starts from the term's few rows.
    const from = term === undefined ? 'documents d' : 'search_terms t CROSS JOIN documents d';
    return [
      `SELECT d.stream, ${place} AS place FROM ${from} WHERE ${where}
       ${orderBy(place, 'd.stream', selection)} LIMIT ?`,
      [...parameters, limit],
    ];
  };
  const branches = (statuses?.map((status) => [status]) ?? [undefined]).flatMap((status) =>
    (facets?.map((facet) => [facet]) ?? [undefined]).map((facet) =>
      branch({ statuses: status, facets: facet }),
    ),
  );
  const union = branches.map(([text], n) => `SELECT * FROM (${text}) AS branch${n}`);
  return [
    `${union.join(' UNION ALL ')} ${orderBy('place', 'stream', selection)} LIMIT ?`,
    [...branches.flatMap(([, parameters]) => parameters), limit],
  ];
}

/** A document that is gone has no labels to be narrowed by, so it is always given. */
function changeKeys(name: string, selection: Selection, limit: number): Sql {
  const { changedSince, term, after } = selection;
  const start = after === undefined ? [changedSince, ''] : placeIn(after, 3).slice(1);
  const hasTerm = `EXISTS (SELECT 1 FROM search_terms t
    WHERE t.generation = d.generation AND t.term = ? AND t.stream = d.stream)`;
  const [matches, parameters] = allOf([
    ...conditionsOf(selection),
    ...(term === undefined ? [] : [[hasTerm, [termOf(term)]] as Sql]),
  ]);
  return [
    `SELECT c.stream, c.changed_at AS place FROM document_changes c
     WHERE c.projection = ? AND (c.changed_at, c.stream) > (?, ?) AND COALESCE(
       (SELECT (${matches}) IS TRUE FROM documents d WHERE d.generation = ${LIVE} AND d.stream = c.stream),
       TRUE)
     ORDER BY c.changed_at, c.stream LIMIT ?`,
    [name, ...start, ...parameters, name, limit],
  ];
}

function conditionsOf(selection: Selection): Sql[] {
  const among = (column: string, values?: string[]): Sql[] =>
    values ? [[`${column} IN (${values.map(() => '?').join(', ')})`, values]] : [];
  const given = (test: string, value?: string): Sql[] => (value ? [[test, [value]]] : []);
  return [
    ...given('d.source = ?', selection.source),
    ...among('d.status', selection.statuses),
    ...among('d.facet', selection.facets?.map(facetOf)),
    ...given('d.created_at >= ?', selection.createdSince),
    ...given('d.created_at < ?', selection.createdBefore),
    ...given('d.updated_at >= ?', selection.updatedSince),
    ...given('d.updated_at < ?', selection.updatedBefore),
  ];
}

function allOf(conditions: Sql[]): Sql {
  const text = conditions.map(([each]) => each).join(' AND ') || 'TRUE';
  return [text, conditions.flatMap(([, parameters]) => parameters)];
}

function orderBy(place: string, stream: string, { order }: Selection): string {
  const direction = order === 'oldest' ? 'ASC' : 'DESC';
  return `ORDER BY ${place} ${direction}, ${stream} ${direction}`;
}
