import { messageOf } from '#platform';
import { HubClient, path, Unavailable } from './client';
import { type Options, print } from './options';
import { counted, withProgress } from './terminal';

export interface RetryOptions extends Options {
  state?: string;
  source?: string;
  type?: string;
  consumer?: string;
  all?: boolean;
}

interface Outcome {
  retried: number;
  refused: { id: string; reason: string }[];
}

export async function retry(ids: string[], options: RetryOptions): Promise<void> {
  const { state, source, type, consumer, all } = options;
  const isNarrowed = [state, source, type].some((each) => each !== undefined);
  if (ids.length > 0 && (isNarrowed || all)) throw new Error('Give ids or a selection, not both');
  if (ids.length === 0 && !isNarrowed && !all && consumer === undefined)
    throw new Error('Say what to retry: ids, --state, --source, --type, --consumer or --all');

  const hub = new HubClient(options);
  const outcome: Outcome = { retried: 0, refused: [] };
  if (ids.length > 0) await retryEach(hub, ids, consumer, outcome);
  else {
    if (all || consumer !== undefined)
      outcome.retried += (await hub.post<Outcome>('/parked/retry', { consumer })).retried;
    if (consumer === undefined)
      outcome.retried += await retryDeliveries(hub, { state, source, eventType: type });
  }

  const { retried, refused } = outcome;
  const next = retried > 0 ? ' `tributary status` shows whether any are parked again.' : '';
  print(options, outcome, `Asked for ${counted(retried, 'retry', 'retries')}.${next}`);
  if (refused.length > 0)
    throw new Error(refused.map(({ id, reason }) => `${id}: ${reason}`).join('\n'));
}

async function retryEach(
  hub: HubClient,
  ids: string[],
  consumer: string | undefined,
  outcome: Outcome,
): Promise<void> {
  for (const id of ids) {
    try {
      await hub.post(
        consumer === undefined
          ? path`/deliveries/${id}/retry`
          : path`/parked/${consumer}/${id}/retry`,
      );
      outcome.retried++;
    } catch (error) {
      if (error instanceof Unavailable) throw error;
      outcome.refused.push({ id, reason: messageOf(error) });
    }
  }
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
