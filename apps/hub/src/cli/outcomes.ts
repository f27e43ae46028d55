// What became of the deliveries that `send` has posted.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Delivery, deliveryId, identityApart, type Source } from '#inbox';
import type { DeliveryView } from '#inbox/runtime';
import { type HubClient, NotFound, path } from './client';
import { plain } from './terminal';

const POLL_MS = 100;
const PATIENCE_MS = 10_000;

export interface Outcome extends Pick<DeliveryView, 'id' | 'eventType' | 'reason' | 'events'> {
  /** `null` if the hub could not be asked. */
  state: DeliveryView['state'] | null;
}

export function unknownOutcome(source: Source, { identity, eventType }: Delivery): Outcome {
  return {
    id: deliveryId(source.name, identity),
    eventType,
    state: null,
    reason: null,
    events: [],
  };
}

/** Waits a while for those that haven't been translated yet. */
export async function outcomesOf(
  hub: HubClient,
  source: Source,
  sent: Delivery[],
): Promise<Outcome[]> {
  const giveUpAt = Date.now() + PATIENCE_MS;
  const read = (id: string): Promise<DeliveryView> => hub.get(path`/deliveries/${id}`);
  const outcomes: Outcome[] = [];
  for (const delivery of sent) {
    const under = (identity: string): Promise<DeliveryView> =>
      read(deliveryId(source.name, identity));
    // Where another event had its identity already, it was stored under one of its own.
    let view = await under(delivery.occurrence ? identityApart(delivery) : delivery.identity).catch(
      (error: unknown) => {
        if (error instanceof NotFound && delivery.occurrence) return under(delivery.identity);
        throw error;
      },
    );
    while (view.state === 'pending' && Date.now() < giveUpAt) {
      await sleep(POLL_MS);
      view = await read(view.id);
    }
    const { id, eventType, state, reason, events } = view;
    outcomes.push({ id, eventType, state, reason, events });
  }
  return outcomes;
}

export function described({ id, eventType, state, reason, events }: Outcome): string {
  const became = {
    applied: 'was applied',
    passed: 'was passed through, because it makes no report',
    parked: `was parked: ${reason}`,
    dismissed: 'has been dismissed',
    pending: 'is stored, and no worker has read it yet',
    unknown: 'is stored',
  }[state ?? 'unknown'];
  return [
    `Delivery ${id}${eventType === null ? '' : ` (${eventType})`} ${became}`,
    ...events.map(({ type, kind, externalId }) => `  ${type} in ${kind}: ${externalId}`),
  ]
    .map(plain)
    .join('\n');
}
