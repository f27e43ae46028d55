import { Hub, KEYS } from '../support/hub';
import { range, shipmentDelivery } from '../support/traffic';

let hub: Hub;

beforeAll(async () => {
  hub = await Hub.start();
  await hub.deliver('vrio', ...range(5, 5).map(shipmentDelivery));
});

it('serves the page with no key, under a policy that allows only its own files', async () => {
  const { status, headers } = await hub.fetch('/');
  expect(status).toBe(200);
  const rules = headers.get('content-security-policy')!.split('; ');
  expect(rules).toEqual(expect.arrayContaining(["default-src 'none'", "frame-ancestors 'none'"]));
  expect(rules.filter((rule) => !/^[a-z-]+ '(none|self|script)'$/.test(rule))).toEqual([]);
});

it.each(['other.js', 'constructor', '..%2Fhub%2Fsrc%2Fmain.js'])('has no file %s', async (file) => {
  expect((await hub.fetch(`/console/${file}`)).status).toBe(404);
});

it('pages backwards through an aggregate’s arrivals', async () => {
  const sequences = async (query: string) =>
    (await hub.get(`/shipments/vrio/1/arrivals?${query}`)).data.map(({ event }) => event.sequence);
  expect(await sequences('limit=2')).toEqual([4, 5]);
  expect(await sequences('limit=2&before=4')).toEqual([2, 3]);
  expect(await sequences('limit=2&before=2')).toEqual([1]);
  expect((await hub.api('GET', '/shipments/vrio/2/arrivals')).status).toBe(404);
  expect((await hub.api('GET', '/parcels/vrio/1/arrivals')).status).toBe(404);
});

it('gives the delivery of an arrival to admins alone', async () => {
  const firstFor = async (key: string) => {
    const headers = { authorization: `Bearer ${key}` };
    return (await hub.fetch('/v1/shipments/vrio/1/arrivals', { headers })).json.data[0];
  };
  expect((await firstFor(KEYS.admin)).delivery).toMatchObject({ eventType: 'shipment_scheduled' });
  expect((await firstFor(KEYS.write)).delivery).toBeNull();
});
