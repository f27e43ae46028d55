// Guarantee 10: no money moves because of a correction.
import { VrioSimulator } from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, Courier, DAY, flowIn, flowPath, inMs } from '../support/rig';
import { retranslate } from './views';

let hub: Hub;
const vrio = new VrioSimulator();
const courier = new Courier(vrio, 'vrio', () => hub);
const settingsWith = (more: object) => ({
  sources: {
    vrio: { provider: 'vrio', api: apiOf(vrio), flows: { capture: { when: 'shipped' } }, ...more },
  },
});

async function post(path: string) {
  expect((await hub.api('POST', path)).status).toBe(202);
  await hub.settle();
}

const deliveriesOf = async (path: string): Promise<string[]> =>
  (await hub.list(`${path}/events`)).map(({ correlationid }) => correlationid);

/** An order whose capture waits for its second parcel, and the delivery that told of that parcel. */
async function halfShipped(id: string) {
  vrio.authorize(id);
  for (const parcel of [`${id}-a`, `${id}-b`]) vrio.schedule(parcel, id, inMs(DAY));
  vrio.ship(`${id}-a`, '1Z0042');
  await courier.settle();
  await flowIn(hub, `capture:vrio:${id}`, 'waiting');
  return (await deliveriesOf(`/shipments/vrio/${id}-b`))[0];
}

beforeAll(async () => {
  await vrio.start();
  hub = await Hub.start({ settings: settingsWith({}) });
});

afterAll(async () => {
  courier.stop();
  await vrio.stop();
});

it('asks for attention where it would capture only because of a correction', async () => {
  const [flow, parcel] = ['capture:vrio:asked', await halfShipped('asked')];
  courier.intercept(() => vrio.cancel('asked-b'));
  await post(`/deliveries/${parcel}/dismiss`);
  await flowIn(hub, flow, 'needs_attention', /only because of a correction/);
  expect(vrio.count('capture', 'asked')).toBe(0);

  await post(`${flowPath(flow)}/retry`);
  await flowIn(hub, flow, 'done');
  expect(vrio.count('capture', 'asked')).toBe(1);
});

it('is cancelled while its order is withdrawn, and goes on when that is undone', async () => {
  await halfShipped('undone');
  const deliveries = new Set(await deliveriesOf('/orders/vrio/undone'));
  for (const id of deliveries) await post(`/deliveries/${id}/dismiss`);
  await flowIn(hub, 'capture:vrio:undone', 'cancelled', /withdrawn/);
  for (const id of deliveries) await post(`/deliveries/${id}/retry`);
  await flowIn(hub, 'capture:vrio:undone', 'waiting');

  vrio.ship('undone-b', '1Z0043');
  await flowIn(hub, 'capture:vrio:undone', 'done');
  expect(vrio.count('capture', 'undone')).toBe(1);
});

it('is not started by a correction', async () => {
  await hub.stop();
  await hub.start({ settings: settingsWith({ flows: {} }) });
  vrio.authorize('old');
  vrio.schedule('old', 'old');
  vrio.ship('old', '1Z0044');
  await courier.settle();
  await hub.stop();
  await hub.start({ settings: settingsWith({ timezone: 'Europe/Berlin' }) });

  await retranslate(hub, { source: 'vrio' });
  expect((await hub.list('/orders/vrio/old/events')).at(-1).type).toBe('tributary.order.corrected');
  expect((await hub.api('GET', flowPath('capture:vrio:old'))).status).toBe(404);
  expect(vrio.count('capture', 'old')).toBe(0);
});
