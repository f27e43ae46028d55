import type { FullView } from '#event-sourcing';
import type { CloudEvent } from '#event-sourcing/runtime';
import { HubClient, path } from './client';
import { kindNamed } from './kinds';
import { checkSource } from './names';
import { type Options, print } from './options';
import { fieldsOf, table } from './terminal';

export async function show(
  name: string,
  source: string,
  id: string,
  options: Options & { at?: string },
): Promise<void> {
  const address = path`/${kindNamed(name)}/${source}/${id}`;
  const hub = new HubClient(options);
  await checkSource(hub, source);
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
