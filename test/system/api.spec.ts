import { runInNewContext } from 'node:vm';
import { fixture } from '../support/fixtures';
import { Hub, KEYS } from '../support/hub';

let hub: Hub;
beforeAll(async () => {
  hub = await Hub.start();
});

const withKey = (key: string, path: string) =>
  hub.fetch(path, { headers: { authorization: `Bearer ${key}` } });

it('closes every /v1 route in its OpenAPI document to a caller with no valid key', async () => {
  const { paths } = (await hub.fetch('/docs/openapi.json')).json;
  const routes = Object.entries<object>(paths).filter(([path]) => path.startsWith('/v1/'));
  expect(routes.map(([path]) => path)).toEqual(
    expect.arrayContaining(['/v1/feed', '/v1/orders/{source}/{id}']),
  );
  for (const [path, methods] of routes) {
    for (const method of Object.keys(methods).map((name) => name.toUpperCase())) {
      const headers = { authorization: `Bearer ${KEYS.admin}x` };
      const { status } = await hub.fetch(path.replace(/\{\w+\}/g, 'x'), { method, headers });
      expect([method, path, status]).toEqual([method, path, 401]);
    }
  }
});

it('lets each role do what it may and no more', async () => {
  const statuses = (path: string) =>
    Promise.all(Object.values(KEYS).map(async (key) => (await withKey(key, path)).status));
  expect(await statuses('/v1/orders')).toEqual([200, 200, 200]);
  expect(await statuses('/v1/deliveries')).toEqual([403, 403, 200]);
});

it.each(['/health/live', '/health/ready', '/docs', '/docs/swagger-ui-bundle.js'])(
  'serves %s with no key',
  async (path) => {
    expect((await hub.fetch(path)).status).toBe(200);
  },
);

it.each([
  ['/docs', ''],
  ['/hub/docs', '/hub'],
  ['/docs/hub/docs/', '/docs/hub'],
])('has the page at %s try requests out under %p', async (pathname, prefix) => {
  const location = { origin: hub.url, pathname, search: '' };
  const SwaggerUIBundle = Object.assign(jest.fn(), { presets: {}, plugins: {} });
  const window = { location, onload() {} };
  const script = (await hub.fetch('/docs/swagger-ui-init.js')).bytes.toString();
  runInNewContext(script, { window, location, SwaggerUIBundle, SwaggerUIStandalonePreset: {} });
  window.onload();
  const [{ requestInterceptor }] = SwaggerUIBundle.mock.calls[0];
  expect(requestInterceptor({ url: `${hub.url}/v1/orders` }).url).toBe(
    `${hub.url}${prefix}/v1/orders`,
  );
});

it.each([
  ['/orders?limit=501', 400, 'limit must be a whole number from 1 to 500'],
  ['/orders?status=lost', 400, 'status must be one of pending'],
  ['/orders?sorce=vrio', 400, 'sorce is not a known key'],
  ['/orders?after=nonsense', 400, 'not a cursor'],
  ['/feed?after=7.000000000000', 400, "not a cursor from this hub's event log"],
  ['/orders/vrio/1', 404, 'Source "vrio" has no order "1"'],
  ['/orders/vrio/1/events', 404, 'has no order'],
  ['/deliveries/nothing', 404, 'no such delivery'],
  ['/parcels', 404, 'no such route'],
])('answers %s with a problem document', async (path, status, detail) => {
  const answer = await hub.api('GET', path);
  expect(answer.headers.get('content-type')).toMatch(/^application\/problem\+json/);
  expect(answer).toMatchObject({
    status,
    json: { status, detail: expect.stringContaining(detail) },
  });
});

it('gives a feed cursor to go on from, even while there is nothing', async () => {
  const { data, next } = await hub.get('/feed');
  expect(data).toEqual([]);
  await hub.deliver('points', fixture('points', 'captured'));
  const page = await hub.get(`/feed?after=${next}`);
  expect(page.data).toMatchObject([
    { type: 'tributary.order.captured', data: { paymentStatus: 'paid' } },
  ]);
  expect(await hub.get(`/feed?after=${page.next}`)).toEqual({ data: [], next: page.next });
});

it('applies a parked delivery on retry, once its cause is fixed', async () => {
  const sources = (currency: string) => ({ vrio: { provider: 'vrio', currency } });
  const own = await Hub.start({ settings: { sources: sources('JPY') } });
  await own.deliver(
    'vrio',
    fixture('vrio', 'capture_approved'),
    fixture('vrio', 'customer_created'),
  );
  const [parked] = await own.list('/deliveries?state=parked');
  const [passed] = await own.list('/deliveries?state=passed');
  expect(parked.reason).toBe(
    'webhook_data.transaction.transaction_total is not a whole number of JPY minor units: "43.50"',
  );

  await own.stop();
  await own.start({ settings: { sources: sources('KWD') } });
  const retry = ({ id }: { id: string }, key: string) =>
    own.api('POST', `/deliveries/${id}/retry`, undefined, { 'idempotency-key': key });
  expect([(await retry(parked, 'first')).status, (await retry(passed, 'first')).status]).toEqual([
    202, 202,
  ]);
  await own.settle();

  expect((await own.view('orders', 'vrio', 903311)).paid).toEqual({
    amount: 43_500,
    currency: 'KWD',
  });
  expect(await own.list('/deliveries?state=parked')).toEqual([]);
  expect((await own.list('/feed')).map(({ type }) => type)).toEqual([
    'tributary.provider_event.received',
    'tributary.order.captured',
  ]);
  expect((await retry(parked, 'first')).status).toBe(202);
  expect(await retry(parked, 'second')).toMatchObject({
    status: 409,
    json: { rule: 'delivery_already_applied' },
  });
});
