// Webhooks of a Shopify store, for the tests of erasure and retention.
import { withHeaders } from '../../libs/plugins/src/testing/adapter';
import { resultOf } from '../corrections/views';
import { fixture } from '../support/fixtures';
import type { Hub } from '../support/hub';
import { until } from '../support/until';

export const order = (id: number, email: string, changes = {}) =>
  fixture('shopify', 'orders.create', {
    id,
    email,
    'customer.last_name': `Surname${id}`,
    ...changes,
  });

export const parcel = (id: number, orderId: number, changes = {}) =>
  fixture('shopify', 'fulfillments.create', {
    id,
    order_id: orderId,
    'destination.address1': `Street${id}`,
    ...changes,
  });

/** No aggregate models it. */
export const passed = (body: object) =>
  withHeaders(body, { 'x-shopify-topic': 'customers/update' });

/** Its total can't be read. */
export const parked = (id: number, email: string, changes = {}) =>
  order(id, email, { total_price: 'lots', ...changes });

/** Sends one webhook, and gives its delivery's id. */
export async function delivered(hub: Hub, body: unknown, source = 'shop'): Promise<string> {
  await hub.deliver(source, body);
  return (await hub.get('/deliveries?order=newest&limit=1')).data[0].id;
}

export async function erase(hub: Hub, request: object) {
  const started = await hub.api('POST', '/erasures', request);
  expect(started.json).toMatchObject({ kind: 'erasure' });
  return resultOf(hub, started.json.id);
}

export const bodyStatus = async (hub: Hub, id: string) =>
  (await hub.api('GET', `/deliveries/${id}/body`)).status;

export const completed = (hub: Hub) =>
  until('every erasure to complete', async () => {
    await hub.settle();
    const runs = (await hub.list('/runs')).filter(({ kind }) => kind === 'erasure');
    return (
      runs.every(({ state }) => state === 'done') &&
      (await hub.list('/erasures')).every(({ completedAt }) => completedAt)
    );
  });
