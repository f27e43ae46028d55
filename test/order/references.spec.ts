import { configFrom } from '#platform';
import { providers } from '#providers';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';

let hub: Hub;
let events = 0;

const carrier = { provider: 'trackpod' };
const sources = {
  shop: { provider: 'stripe' },
  other: { provider: 'stripe' },
  van: carrier,
  far: carrier,
};
const pairing = (...references: object[]) => ({ links: { references } });

const payment = (id: string, metadata: object) =>
  fixture('stripe', 'payment_intent.amount_capturable_updated', {
    id: `evt_${++events}`,
    created: 1_772_443_800 + events,
    'data.object.id': id,
    'data.object.metadata': metadata,
  });
const parcel = (id: string, number: string) =>
  fixture('trackpod', 'order_created', { 'Data.Id': id, 'Data.Number': number });
const linksOf = async (source: string, id: string) =>
  (await hub.list(`/orders/${source}/${id}/links`)).map((to) => `${to.source}:${to.externalId}`);

beforeAll(async () => {
  hub = await Hub.start({
    settings: { sources, ...pairing({ orders: 'shop', shipments: 'van' }) },
  });
});

it('links an order number within a pair of sources, and nowhere else', async () => {
  await hub.deliver('far', parcel('f1', '1001'));
  await hub.deliver('van', parcel('v1', '1001'), parcel('1001', '7'));
  await hub.deliver(
    'shop',
    payment('a', { order_id: '1001' }),
    payment('b', { order_id: ' 1001' }),
  );
  await hub.deliver('other', payment('a', { order_id: '1001' }));
  await hub.deliver('van', parcel('v2', '1001'));
  expect(await linksOf('shop', 'a')).toEqual(['van:v1', 'van:v2']);
  expect(await linksOf('shop', 'b')).toEqual(['van:v1', 'van:v2']);
  expect(await linksOf('other', 'a')).toEqual([]);
});

it("follows a correction, and links by a shipment's id", async () => {
  await hub.deliver('shop', payment('b', { shipment_id: '1001' }));
  expect(await linksOf('shop', 'b')).toEqual(['van:1001']);
});

it('links the past of a pair that is added, and drops the links of one that is taken away', async () => {
  await hub.stop();
  await hub.start({ settings: pairing({ orders: ['other'], shipments: ['far'] }) });
  await hub.settle();
  expect(await linksOf('other', 'a')).toEqual(['far:f1']);
  expect(await linksOf('shop', 'a')).toEqual([]);
});

it.each([
  [[{ orders: 'shop', shipments: ['vann'] }], '.0.shipments names "vann", which is not a source'],
  [[{ orders: 'shop' }], '.0.shipments is missing'],
  [true, ' must be a list'],
])('refuses the references %j', (references, error) => {
  const given = { links: { references }, sources: { shop: { provider: 'stripe', secret: 's' } } };
  expect(() => configFrom(given, 'a test', providers)).toThrow(`links.references${error}`);
});
