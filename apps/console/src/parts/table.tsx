import type { ComponentChildren, VNode } from 'preact';
import { type Query, withQuery } from '../api';
import { title, words } from '../format';
import { useGet } from '../load';
import { here } from '../route';
import type { Count, List } from '../shapes';
import { Empty, Loaded } from './layout';

const PAGE_ROWS = 50;

export type Column<Row> = [
  heading: string,
  cell: (row: Row) => ComponentChildren,
  style?: 'number' | 'prose',
];

export interface TableProps<Row> {
  columns: Column<Row>[];
  /** A row keeps its focus by this, while others come and go. */
  keyOf: (row: Row) => string;
  empty: string;
}

export function Table<Row>(props: TableProps<Row> & { rows: Row[] }): VNode {
  const { rows, columns, keyOf, empty } = props;
  if (rows.length === 0) return <Empty>{empty}</Empty>;
  return (
    <div class="scroll">
      <table>
        <thead>
          <tr>
            {columns.map(([heading, , style]) => (
              <th class={style}>{heading || <span class="unseen">Actions</span>}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf(row)}>
              {columns.map(([heading, cell, style]) => (
                <td class={style} data-heading={heading}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** One page of one of the API's lists. */
export function PagedTable<Row>(
  props: TableProps<Row> & { route: string; query: Query; everyMs?: number },
): VNode {
  const { route, query, everyMs, ...table } = props;
  const page = useGet<List<Row>>(withQuery(route, { ...query, limit: PAGE_ROWS }), everyMs);
  return (
    <Loaded from={page}>
      {({ data, next }) => (
        <>
          <Table rows={data} {...table} />
          {(next ?? query.after) && (
            <div class="pager">
              {query.after && <a href={here({ after: undefined })}>First page</a>}
              {next && <a href={here({ after: next })}>Next page</a>}
            </div>
          )}
        </>
      )}
    </Loaded>
  );
}

interface ChoiceProps {
  name: string;
  value: string | undefined;
  options: string[];
  /** What choosing nothing means. */
  usual?: string;
  label?: (option: string) => string;
}

/** Sets one member of the page's query. */
export function Choice({ name, value = '', options, usual = 'all', label }: ChoiceProps): VNode {
  const choose = (chosen: string): void =>
    location.assign(here({ [name]: chosen, after: undefined }));
  return (
    <label class="choice">
      <span>{title(name)}</span>
      <select value={value} onChange={(event) => choose(event.currentTarget.value)}>
        {[...new Set(['', ...options, value])].map((option) => (
          <option key={option} value={option}>
            {option ? (label?.(option) ?? option) : usual}
          </option>
        ))}
      </select>
    </label>
  );
}

interface FiltersProps {
  projection: string;
  /** What its list calls the status. */
  by: 'status' | 'state';
  query: Partial<Record<string, string>>;
}

/** Offers the sources and statuses that a projection really has. */
export function Filters({ projection, by, query }: FiltersProps): VNode {
  const all = useGet<List<Count>>('counts').data?.data ?? [];
  const counts = all.filter((each) => each.projection === projection);
  const sources = counts.map(({ source }) => source).sort();
  const statuses = counts.map(({ status }) => status).sort();
  return (
    <>
      <Choice name="source" value={query.source} options={sources} />
      <Choice name={by} value={query[by]} options={statuses} label={words} />
    </>
  );
}
