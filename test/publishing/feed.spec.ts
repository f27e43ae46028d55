import { get } from 'node:http';
import { once } from 'node:events';
import { fixture } from '../support/fixtures';
import { Hub, KEYS } from '../support/hub';
import { shipmentDelivery } from '../support/traffic';

let hub: Hub;
let firstCursor: string;
let all: { type: string; source: string }[];

beforeAll(async () => {
  const vrio = { provider: 'vrio', currency: 'USD' };
  hub = await Hub.start({ settings: { sources: { us: vrio, eu: vrio } } });
  firstCursor = (await hub.get('/feed?after=now')).next;
  for (const source of ['us', 'eu'])
    await hub.deliver(source, shipmentDelivery(1), fixture('vrio', 'customer_created'));
  all = await hub.list('/feed');
});

const now = async () => (await hub.get('/feed?after=now')).next;

/** Resolves once the hub has the request, which it shows by its 100 Continue. */
async function held(query: string) {
  const headers = { authorization: `Bearer ${KEYS.read}`, expect: '100-continue' };
  const request = get(`${hub.url}/v1/feed?wait=5m&${query}`, { headers });
  const page = once(request, 'response').then(async ([response]) =>
    JSON.parse(Buffer.concat(await response.toArray()).toString()),
  );
  await once(request, 'continue');
  return { page };
}

it.each([
  ['types=tributary.shipment.*', /^(us|eu) tributary\.shipment/],
  ['types=tributary.provider_event.received,tributary.deal.*', /received$/],
  ['types=tributary.deal.*&types=tributary.provider_event.received', /received$/],
  ['source=eu', /^eu /],
  ['source=us,other&types=tributary.ship*', /^us tributary\.shipment/],
])('gives only %s, page by page', async (query, wanted) => {
  const expected = all.filter(({ source, type }) => wanted.test(`${source} ${type}`));
  expect(expected.length).toBeGreaterThan(0);
  expect(expected.length).toBeLessThan(all.length);
  expect(await hub.list(`/feed?${query}`, 1)).toEqual(expected);
});

it.each(['types=tributary.deal.*', 'source=other'])('moves past what %s leaves out', async (by) => {
  const { data, next } = await hub.get(`/feed?${by}`);
  expect(data).toEqual([]);
  expect((await hub.get(`/feed?after=${next}`)).data).toEqual([]);
});

it('starts from now, also in a new log', async () => {
  expect((await hub.get('/feed?after=now')).data).toEqual([]);
  expect((await hub.get(`/feed?after=${firstCursor}`)).data).toEqual(all);
});

it.each(['types=', 'types=*.paid', 'types=order.*', 'source=a%20b', 'wait=30', 'wait=6m'])(
  'refuses %s',
  async (query) => {
    const { status, json } = await hub.api('GET', `/feed?${query}`);
    expect([status, json.faults[0].path]).toEqual([400, query.split('=')[0]]);
  },
);

it('gives an empty page when the wait is over', async () => {
  const start = performance.now();
  expect((await hub.get('/feed?after=now&wait=200ms')).data).toEqual([]);
  expect(performance.now() - start).toBeGreaterThanOrEqual(200);
});

it('holds a request until there is an event that it wants', async () => {
  const { page } = await held(`source=eu&after=${await now()}`);
  await hub.deliver('us', shipmentDelivery(2));
  await hub.deliver('eu', shipmentDelivery(3));
  expect((await page).data[0]).toMatchObject({ source: 'eu' });
});

it('answers a waiting request when it shuts down', async () => {
  const { page } = await held('after=now');
  expect(await hub.stop()).toBe(0);
  expect(await page).toEqual({ data: [], next: expect.any(String) });
});
