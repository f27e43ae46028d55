import type { ViewList } from '#projections';
import { HubClient } from './client';
import { kindNamed } from './kinds';
import { checkSource } from './names';
import { type ListOptions, print } from './options';
import { listed } from './terminal';

const PAGE_VIEWS = 500;
const FILTERS = [
  'source',
  'status',
  'paymentStatus',
  'customer',
  'updatedSince',
  'updatedBefore',
  'changedSince',
] as const;

type Filters = Partial<Record<(typeof FILTERS)[number], string>>;

export interface ViewsOptions extends ListOptions, Filters {
  csv?: boolean;
}

export async function list(name: string, options: ViewsOptions): Promise<void> {
  const { source, changedSince, after } = options;
  const kind = kindNamed(name);
  const hub = new HubClient(options);
  await checkSource(hub, source);
  const order = changedSince === undefined ? 'newest' : 'oldest';
  const search = {
    ...Object.fromEntries(FILTERS.map((name) => [name, options[name]])),
    order,
    after,
  };
  if (options.csv) return hub.download(`/${kind}`, { ...search, format: 'csv' });

  const read = (limit: number, from?: string): Promise<ViewList> =>
    hub.get(`/${kind}`, { ...search, limit: Math.min(limit, PAGE_VIEWS), after: from });
  let views = await read(options.limit, after);
  while (views.next !== null && views.data.length < options.limit)
    views = joined(views, await read(options.limit - views.data.length, views.next));
  const rows = [
    ...views.data.map((view) => [
      view.source,
      view.externalId,
      [view.status, view.paymentStatus].filter(Boolean).join(', '),
      view.updatedAt,
    ]),
    ...(views.removed ?? []).map((gone) => [gone.source, gone.externalId, 'removed', null]),
  ];
  const header = ['SOURCE', 'ID', 'STATUS', 'UPDATED'];
  print(options, views, listed([header, ...rows], views.next, `No ${kind} match.`));
}

/** What a later page says of a view replaces what an earlier one did. */
function joined(before: ViewList, page: ViewList): ViewList {
  type Named = { source: string; externalId: string };
  const keyOf = ({ source, externalId }: Named): string => `${source}:${externalId}`;
  const later = new Set([...page.data, ...(page.removed ?? [])].map(keyOf));
  const stands = (view: Named): boolean => !later.has(keyOf(view));
  return {
    ...page,
    data: [...before.data.filter(stands), ...page.data],
    removed: page.removed && [...(before.removed ?? []).filter(stands), ...page.removed],
  };
}
