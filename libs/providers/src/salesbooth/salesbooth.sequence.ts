import { canonical, deliveriesIn, type Delivery, type Field, type Source } from '#inbox';

export const REPLAYED_HEADER = 'x-salesbooth-replayed';

/** One entry of Salesbooth's list of the events that it has sent. */
export interface ListedEvent {
  sequence: number;
  createdAt: string;
  /** Of its webhooks: `pending`, `delivered`, `partially_delivered` or `failed`. */
  status: string;
  /** The same delivery as its webhook. The documented list has no payloads, and so gives none. */
  webhook: Delivery | undefined;
  /** Says that it was missed. It has an id of its own, or it would keep the real webhook out. */
  notice: Delivery;
}

export function listedEvent(source: Source, entry: Field): ListedEvent {
  const id = entry.get('id', 'event_id').id();
  const sequence = entry.get('sequence').number();
  if (typeof sequence !== 'number') throw entry.get('sequence').error('is missing');
  const delivery = (given: object): Delivery => {
    const body = Buffer.from(canonical({ created_at: entry.get('created_at').value, ...given }));
    const headers = { [REPLAYED_HEADER]: 'true' };
    return deliveriesIn(source, { body, headers, query: {} })[0] as Delivery;
  };
  const data = entry.get('data');
  return {
    sequence,
    createdAt: entry.get('created_at').time() ?? '',
    status: entry.get('status').text() ?? 'failed',
    webhook: data.isObject
      ? delivery({ id, event: entry.get('event_type').value, data: data.value })
      : undefined,
    notice: delivery({ id: `missed:${id}`, event: 'tributary.event_missed', data: entry.value }),
  };
}
