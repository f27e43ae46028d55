import type { FlowHistory, FlowView } from '#sagas/runtime';
import { HubClient, path } from './client';
import { postEach, throwIfAny } from './each';
import { checkSource, unknownName } from './names';
import { type ListOptions, print } from './options';
import { counted, fieldsOf, listed, table } from './terminal';

export interface FlowsOptions extends ListOptions {
  source?: string;
  state?: string;
  note?: string;
}

const DONE = { retry: 'retried', resolve: 'resolved', cancel: 'cancelled' } as const;
type Operation = keyof typeof DONE;

export async function flows(words: string[], options: FlowsOptions): Promise<void> {
  // A flow's id has colons, so it is never taken for an action.
  const [action = 'list', ...ids] = words[0]?.includes(':') ? ['show', ...words] : words;
  const actions = ['list', 'show', ...Object.keys(DONE)];
  if (!actions.includes(action)) throw unknownName('action', action, actions);
  if (action === 'list') {
    if (ids.length > 0) throw new Error('`flows list` takes no ids');
    return list(new HubClient(options), options);
  }
  if (options.source !== undefined || options.state !== undefined)
    throw new Error('--source and --state only narrow the list');
  const [id, ...more] = ids;
  if (id === undefined) throw new Error(`\`flows ${action}\` needs a flow's id`);
  if (action !== 'show') return operate(new HubClient(options), action as Operation, ids, options);
  if (more.length > 0) throw new Error('`flows show` takes one id');
  return show(new HubClient(options), id, options);
}

async function list(hub: HubClient, options: FlowsOptions): Promise<void> {
  const { source, state, limit, after } = options;
  await checkSource(hub, source);
  const page = await hub.list<FlowView>('/flows', { source, state, after, order: 'newest' }, limit);
  const rows = page.data.map((each) => [each.id, each.state, each.updatedAt, each.reason]);
  const header = ['ID', 'STATE', 'UPDATED', 'REASON'];
  print(options, page, listed([header, ...rows], page.next, 'No flow matches.'));
}

async function show(hub: HubClient, id: string, options: FlowsOptions): Promise<void> {
  const history = await hub.get<FlowHistory>(path`/flows/${id}`);
  const { steps, ...flow } = history;
  const rows = steps.map(({ version, at, kind, state, by, note, detail, reason }) => [
    version,
    at,
    kind,
    state,
    by,
    note ?? detail ?? reason,
  ]);
  const header = ['#', 'AT', 'STEP', 'STATE', 'BY', 'DETAIL'];
  print(options, history, `${table(fieldsOf(flow))}\n\n${table([header, ...rows])}`);
}

async function operate(
  hub: HubClient,
  operation: Operation,
  ids: string[],
  options: FlowsOptions,
): Promise<void> {
  const { accepted, refused } = await postEach(hub, ids, (id) => path`/flows/${id}/${operation}`, {
    note: options.note,
  });
  const done = DONE[operation];
  print(options, { [done]: accepted, refused }, `${counted(accepted, 'flow')} ${done}.`);
  throwIfAny(refused);
}
