// Guarantee 10: no money moves because of a correction.
import { VrioSimulator } from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, Courier, DAY, flowIn, flowPath, inMs, PATIENT } from '../support/rig';
import { retranslate } from './views';

let hub: Hub;
const [shop, depot] = [new VrioSimulator(), new VrioSimulator()];
const couriers = [new Courier(shop, 'shop', () => hub), new Courier(depot, 'depot', () => hub)];
const settle = () => Promise.all(couriers.map((courier) => courier.settle()));
const settingsWith = (more: object) => ({
  sources: {
    shop: {
      provider: 'vrio',
      api: apiOf(shop, PATIENT),
      flows: { capture: { when: 'shipped' } },
      ...more,
    },
    depot: { provider: 'vrio' },
  },
});

async function post(path: string, body?: object) {
  expect((await hub.api('POST', path, body)).status).toBe(202);
  await hub.settle();
}

const deliveriesOf = async (path: string): Promise<string[]> =>
  (await hub.list(`${path}/events`)).map(({ correlationid }) => correlationid);

async function scheduled(id: string) {
  depot.sell(id);
  depot.schedule(id, id, inMs(DAY));
  const from = { kind: 'orders', source: 'shop', externalId: id };
  await post('/links', { from, to: { kind: 'shipments', source: 'depot', externalId: id } });
  await settle();
}

beforeAll(async () => {
  await Promise.all([shop.start(), depot.start()]);
  hub = await Hub.start({ settings: settingsWith({}) });
});

afterAll(async () => {
  for (const courier of couriers) courier.stop();
  await Promise.all([shop.stop(), depot.stop()]);
});

/** Its capture waits because the news that its parcel left was dismissed. Gives that delivery. */
async function withDismissedShipping(id: string) {
  await scheduled(id);
  depot.ship(id, '1Z0042');
  await settle();
  const shipping = (await deliveriesOf(`/shipments/depot/${id}`)).at(-1);
  await post(`/deliveries/${shipping}/dismiss`);
  shop.authorize(id);
  await settle();
  await flowIn(hub, `capture:shop:${id}`, 'waiting');
  return shipping;
}

it.each([
  ['retried', (id) => post(`${flowPath(`capture:shop:${id}`)}/retry`)],
  ['requested', (id) => post(`/orders/shop/${id}/capture`)],
  ['confirmed', (id) => depot.ship(id, '1Z0043')],
])(
  'asks for attention where only a correction calls for a capture, until it is %s',
  async (id, act) => {
    await post(`/deliveries/${await withDismissedShipping(id)}/retry`);
    await flowIn(hub, `capture:shop:${id}`, 'needs_attention', /only because of a correction/);
    expect(shop.count('capture', id)).toBe(0);

    await act(id);
    await flowIn(hub, `capture:shop:${id}`, 'done');
    expect(shop.count('capture', id)).toBe(1);
  },
);

it('is cancelled while its order is withdrawn, and goes on when that is undone', async () => {
  await scheduled('undone');
  shop.authorize('undone');
  await settle();
  const deliveries = new Set(await deliveriesOf('/orders/shop/undone'));
  for (const id of deliveries) await post(`/deliveries/${id}/dismiss`);
  await flowIn(hub, 'capture:shop:undone', 'cancelled', /withdrawn/);
  for (const id of deliveries) await post(`/deliveries/${id}/retry`);
  await flowIn(hub, 'capture:shop:undone', 'waiting');

  depot.ship('undone', '1Z0044');
  await flowIn(hub, 'capture:shop:undone', 'done');
  expect(shop.count('capture', 'undone')).toBe(1);
});

it('is not started by a correction', async () => {
  await hub.stop();
  await hub.start({ settings: settingsWith({ flows: {} }) });
  await scheduled('old');
  shop.authorize('old');
  depot.ship('old', '1Z0045');
  await settle();
  await hub.stop();
  await hub.start({ settings: settingsWith({ timezone: 'Europe/Berlin' }) });

  await retranslate(hub, { source: 'shop' });
  expect((await hub.list('/orders/shop/old/events')).at(-1).type).toBe('tributary.order.corrected');
  expect((await hub.api('GET', flowPath('capture:shop:old'))).status).toBe(404);
  expect(shop.count('capture', 'old')).toBe(0);
});
