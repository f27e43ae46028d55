import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { failureOf, type Query, request, withQuery } from '../api';
import { here, type Route } from '../route';

const DOWNLOAD_MS = 600_000;

/** A member of the page's query. Times are typed in the browser's zone and kept in UTC. */
export type Criterion = [
  name: string,
  label: string,
  type: 'text' | 'datetime-local',
  hint?: string,
];

function localTime(time: string): string {
  const date = new Date(time);
  const shifted = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return Number.isNaN(date.getTime()) ? '' : shifted.toISOString().slice(0, 16);
}

/** The members of the page's query that `criteria` name. */
export function valuesOf(criteria: Criterion[], query: Route['query']): Query {
  return Object.fromEntries(criteria.map(([name]) => [name, query[name]]));
}

export function MoreFilters({
  criteria,
  query,
}: { criteria: Criterion[] } & Pick<Route, 'query'>): VNode {
  const apply = (form: HTMLFormElement): void => {
    const typed = new FormData(form);
    const values = criteria.map(([name, , type]): [string, string] => {
      const text = (typed.get(name) as string).trim();
      return [name, text && type !== 'text' ? new Date(text).toISOString() : text];
    });
    location.assign(here({ ...Object.fromEntries(values), after: undefined }));
  };
  return (
    <details class="more-filters" open={criteria.some(([name]) => query[name])}>
      <summary>More filters</summary>
      <form
        key={JSON.stringify(valuesOf(criteria, query))}
        onSubmit={(event) => {
          event.preventDefault();
          apply(event.currentTarget);
        }}
      >
        {criteria.map(([name, label, type, hint]) => (
          <label class="choice">
            <span>{label}</span>
            {type === 'text' ? (
              <input name={name} placeholder={hint} defaultValue={query[name]} />
            ) : (
              <input name={name} type={type} defaultValue={localTime(query[name] ?? '')} />
            )}
          </label>
        ))}
        <button type="submit">Apply</button>
      </form>
    </details>
  );
}

/** A plain link could not carry the key. */
export function CsvDownload({ route, query }: { route: string; query: Query }): VNode {
  const [isBusy, setBusy] = useState(false);
  const [failure, setFailure] = useState('');
  const download = async (): Promise<void> => {
    setBusy(true);
    setFailure('');
    try {
      const signal = AbortSignal.timeout(DOWNLOAD_MS);
      const response = await request(withQuery(route, { ...query, format: 'csv' }), { signal });
      const href = URL.createObjectURL(await response.blob());
      Object.assign(document.createElement('a'), { href, download: `${route}.csv` }).click();
      setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
    } catch (error) {
      setFailure(failureOf(error).message);
    }
    setBusy(false);
  };
  return (
    <>
      <button type="button" disabled={isBusy} onClick={() => void download()}>
        Download CSV
      </button>
      {failure && <span role="alert">{failure}</span>}
    </>
  );
}
