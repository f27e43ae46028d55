import type { CloudEvent } from '#aggregates';
import { aggregates, type FullView } from '#domain';
import { quote } from '#kernel';
import type { Found } from '#operations';
import { HubClient, path } from './client';
import { type Options, print } from './options';
import { type Cell, table } from './terminal';

export async function show(
  name: string,
  source: string,
  id: string,
  options: Options & { at?: string },
): Promise<void> {
  const address = path`/${kindNamed(name)}/${source}/${id}`;
  const hub = new HubClient(options);
  const view = await hub.get<FullView>(address, { at: options.at });
  const { data: events } = await hub.list<CloudEvent>(`${address}/events`, {}, view.version);
  const history = events.map(({ sequence, time, type, data, correlationid }) => {
    const { status, late } = data as { status: string; late: boolean };
    return [
      sequence,
      time,
      `${type.split('.').at(-1)}${late ? ' (late)' : ''}`,
      status,
      correlationid,
    ];
  });
  const header = ['#', 'PROVIDER TIME', 'EVENT', 'STATUS', 'CAUSED BY'];
  print(options, { ...view, events }, `${table(fieldsOf(view))}\n\n${table([header, ...history])}`);
}

export async function search(text: string, options: Options): Promise<void> {
  const found = await new HubClient(options).get<Found>('/search', { q: text });
  const rows = found.data.map(({ kind, source, id, status, stream }) => [
    kind,
    source,
    id,
    status,
    stream,
  ]);
  const lines = [
    rows.length > 0
      ? table([['KIND', 'SOURCE', 'ID', 'STATUS', 'STREAM'], ...rows])
      : `Nothing has the id or number ${quote(text)}.`,
    ...(found.more ? ['There are more.'] : []),
    ...found.unsearched.map((name) => `${name} is being rebuilt, and was not searched.`),
  ];
  print(options, found, lines.join('\n'));
  if (rows.length === 0) process.exitCode = 1;
}

/** Takes `order` as well as `orders`. */
export function kindNamed(text: string): string {
  const found = aggregates.find(({ name, kind }) => text === name || text === kind);
  if (found) return found.kind;
  throw new Error(`${quote(text)} is not one of ${aggregates.map(({ kind }) => kind).join(', ')}`);
}

/** A row for each value that is known, named by its path. */
export function fieldsOf(value: object, parent = ''): Cell[][] {
  return Object.entries(value).flatMap(([key, inner]: [string, unknown]) => {
    if (inner === null) return [];
    if (typeof inner === 'object') return fieldsOf(inner, `${parent}${key}.`);
    return [[parent + key, inner as Cell]];
  });
}
