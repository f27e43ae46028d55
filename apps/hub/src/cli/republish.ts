import type { RunView } from '#event-sourcing/runtime';
import { HubClient } from './client';
import { kindNamed } from './kinds';
import { checkSource } from './names';
import { print } from './options';
import { follow, type RunOptions, summaryOf } from './runs';

export interface RepublishOptions extends RunOptions {
  all?: boolean;
  kind?: string;
  source?: string;
  id?: string;
  from?: string;
  to?: string;
  prefix?: string;
}

export async function republish(options: RepublishOptions): Promise<void> {
  const { all, kind, source, id, from, to, prefix } = options;
  const selection = {
    kind: kind && kindNamed(kind),
    source,
    externalId: id,
    from,
    to,
    topicPrefix: prefix,
  };
  if (!all && Object.values(selection).every((value) => value === undefined))
    throw new Error('Say what to republish: --kind, --source, --from, --to, --prefix or --all');
  const hub = new HubClient(options);
  await checkSource(hub, source);
  const run = await follow(hub, await hub.post<RunView>('/republish', selection), options);
  print(options, run, summaryOf(run));
}
