import { HubClient, path } from './client';
import { postEach, throwIfAny } from './each';
import { checkConsumer, checkSource } from './names';
import { type Options, print } from './options';
import { counted, withProgress } from './terminal';

export interface RetryOptions extends Options {
  state?: string;
  source?: string;
  type?: string;
  consumer?: string;
  all?: boolean;
}

export async function retry(ids: string[], options: RetryOptions): Promise<void> {
  const { state, source, type, consumer, all } = options;
  const isNarrowed = [state, source, type].some((each) => each !== undefined);
  if (ids.length > 0 && (isNarrowed || all)) throw new Error('Give ids or a selection, not both');
  if (ids.length === 0 && !isNarrowed && !all && consumer === undefined)
    throw new Error('Say what to retry: ids, --state, --source, --type, --consumer or --all');

  const hub = new HubClient(options);
  await checkSource(hub, source);
  await checkConsumer(hub, consumer);
  const { accepted, refused } = await postEach(hub, ids, (id) =>
    consumer === undefined ? path`/deliveries/${id}/retry` : path`/parked/${consumer}/${id}/retry`,
  );
  let retried = accepted;
  if (ids.length === 0 && (all || consumer !== undefined))
    retried += (await hub.post<{ retried: number }>('/parked/retry', { consumer })).retried;
  if (ids.length === 0 && consumer === undefined)
    retried += await retryDeliveries(hub, { state, source, eventType: type });

  const next = retried > 0 ? ' `tributary status` shows whether any are parked again.' : '';
  print(options, { retried, refused }, `Asked for ${counted(retried, 'retry', 'retries')}.${next}`);
  throwIfAny(refused);
}

function retryDeliveries(hub: HubClient, selection: object): Promise<number> {
  return withProgress('Retrying', async (progress) => {
    let retried = 0;
    for (let after: string | undefined; ;) {
      const page = await hub.post<{ retried: number; next: string | null }>('/deliveries/retry', {
        ...selection,
        limit: 500,
        after,
      });
      progress((retried += page.retried));
      if (page.next === null) return retried;
      after = page.next;
    }
  });
}
