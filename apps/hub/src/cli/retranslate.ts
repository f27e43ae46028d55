import type { RunView } from '#event-sourcing/runtime';
import { HubClient } from './client';
import { checkSource } from './names';
import { print } from './options';
import { follow, type RunOptions, summaryOf } from './runs';

export interface RetranslateOptions extends RunOptions {
  type?: string;
  from?: string;
  to?: string;
  dryRun?: boolean;
}

export async function retranslate(source: string, options: RetranslateOptions): Promise<void> {
  const { type: eventType, from, to, dryRun } = options;
  const hub = new HubClient(options);
  if ((await checkSource(hub, source)) === 'removed')
    throw new Error(
      `${source} has left the configuration. Put it back to read its deliveries again`,
    );
  const started = await hub.post<RunView>('/retranslate', { source, eventType, from, to, dryRun });
  const run = await follow(hub, started, options);
  print(options, run, summaryOf(run));
}
