import { VrioSimulator } from '#sandbox';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { apiOf, Courier, DAY, flowIn, inMs } from '../support/rig';
import { range } from '../support/traffic';

let hub: Hub;
const vrio = new VrioSimulator();
const courier = new Courier(vrio, 'vrio', () => hub);

beforeAll(async () => {
  await vrio.start();
  const flows = { fulfilment: {}, capture: { when: 'shipped' } };
  const sources = { vrio: { provider: 'vrio', api: apiOf(vrio, { settle: '1h' }), flows } };
  hub = await Hub.start({ settings: { sources }, args: ['--role', 'intake'] });
});
afterAll(async () => {
  courier.stop();
  await vrio.stop();
});

it('releases no shipment whose cancellation is acknowledged, however long the backlog before it', async () => {
  const [scheduled, cancelled] = courier.intercept(() => {
    vrio.schedule('1', 'o1', inMs(-DAY), inMs(-DAY));
    vrio.cancel('1');
  });
  // Reports on one aggregate are committed one by one, so these keep the translator busy.
  const backlog = range(1200).map((n) =>
    fixture('vrio', 'shipment_item_updated', { webhook_event_id: `other-${n}` }),
  );
  const store = async (body: unknown) => expect((await hub.send('vrio', body)).status).toBe(200);
  await store(scheduled);
  while (backlog.length > 0) await Promise.all(backlog.splice(0, 50).map(store));
  await store(cancelled);
  await hub.stop();

  await hub.start({ args: [] });
  await flowIn(hub, 'fulfilment:vrio:1', 'cancelled');
  const events = await hub.list('/shipments/vrio/1/events');
  expect(events.map(({ type }) => type)).toEqual([
    'tributary.shipment.scheduled',
    'tributary.shipment.cancelled',
  ]);
});

it('keeps the hold when a cancelled shipment is replaced, as in a swap of items', async () => {
  vrio.authorize('2', { capturesWhenShipped: true });
  vrio.schedule('2a', '2', inMs(DAY));
  vrio.cancel('2a');
  await flowIn(hub, 'capture:vrio:2', 'waiting', /replacement/);
  vrio.schedule('2b', '2', inMs(DAY));
  await flowIn(hub, 'capture:vrio:2', 'waiting', /Waiting for shipment/);
  expect(vrio.effects).toEqual([]);
});
