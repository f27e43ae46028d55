import {
  DzbuildSimulator,
  SalesboothSimulator,
  ShopipixelSimulator,
  VrioSimulator,
} from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, callsOf, Courier, DAY, flowIn, flowPath, inMs, PATIENT } from '../support/rig';

let hub: Hub;
const [vrio, booth] = [new VrioSimulator(), new SalesboothSimulator()];
const [pixel, store] = [new ShopipixelSimulator(), new DzbuildSimulator()];
const simulators = [vrio, booth, pixel, store];
const couriers = [new Courier(vrio, 'vrio', () => hub), new Courier(booth, 'booth', () => hub)];

const REHEARSED = {
  'capture:vrio:held': 'POST /orders/held/capture',
  'fulfilment:vrio:parcel': 'POST /shipments/parcel/track',
  'escrow:booth:met': 'POST /deals?id=met&action=release_escrow',
  'escrow:booth:asked': 'POST /deals?id=asked&action=release_escrow',
  'dunning:booth:due': 'POST /subscriptions',
  'conversions:pixel:vrio:sold': 'POST /events',
  'conversions:store:vrio:sold': 'POST /events',
};

const post = async (path: string, body?: object) =>
  expect((await hub.api('POST', path, body)).status).toBe(202);
const writes = () =>
  simulators.flatMap(({ calls }) =>
    calls.map(({ operation }) => operation).filter((name) => !name.startsWith('read')),
  );

function sources(dryRun: boolean) {
  const conversions = { from: ['vrio'], dryRun };
  const { publicKey, signingSecret } = store;
  return {
    vrio: {
      provider: 'vrio',
      currency: 'USD',
      api: apiOf(vrio, PATIENT),
      flows: { capture: { when: 'authorized', dryRun }, fulfilment: { dryRun } },
    },
    booth: {
      provider: 'salesbooth',
      api: apiOf(booth, PATIENT),
      flows: { escrow: { release: true, dryRun }, dunning: { dryRun } },
    },
    pixel: { provider: 'shopipixel', api: apiOf(pixel, PATIENT), flows: { conversions } },
    store: {
      provider: 'dzbuild',
      api: apiOf(store, { ...PATIENT, publicKey, signingSecret }),
      flows: { conversions },
    },
  };
}

beforeAll(async () => {
  for (const simulator of simulators) await simulator.start();
  hub = await Hub.start({ settings: { sources: sources(true) } });
});

afterAll(async () => {
  for (const courier of couriers) courier.stop();
  for (const simulator of simulators) await simulator.stop();
});

it('reads, shows the call that it would have made, and makes none', async () => {
  vrio.authorize('held');
  vrio.sell('sold');
  vrio.schedule('parcel', 'sold');
  booth.hold('met', 'met');
  booth.fulfil('met', 'cond_1');
  booth.hold('asked', 'asked', ['delivery', 'approval']);
  booth.fallPastDue('due', { at: inMs(-DAY) });
  for (const courier of couriers) await courier.settle();
  await post('/shipments/vrio/parcel/tracking', { trackingNumber: '1Z0099' });
  await post('/escrows/booth/asked/release');

  for (const [id, call] of Object.entries(REHEARSED)) {
    const flow = await flowIn(hub, id, 'waiting', /dry run/);
    expect(flow.reason).toContain(`would have sent ${call}`);
    expect(callsOf(flow).at(-1)).toMatch(/ rehearsed$/);
    expect(flow.inDoubt).toBe(false);
  }
  const capture = await hub.get(flowPath('capture:vrio:held'));
  expect(callsOf(capture)).toEqual(['read_order ok', 'capture rehearsed']);
  expect((await hub.view('orders', 'vrio', 'held')).paymentStatus).toBe('authorized');
  expect(writes()).toEqual([]);
});

it('follows an order that is then captured by hand', async () => {
  vrio.authorize('by-hand');
  await flowIn(hub, 'capture:vrio:by-hand', 'waiting', /dry run/);
  vrio.capture('by-hand');
  await flowIn(hub, 'capture:vrio:by-hand', 'done');
  for (const name of ['pixel', 'store'])
    await flowIn(hub, `conversions:${name}:vrio:by-hand`, 'waiting', /dry run/);
});

it('makes nothing real that was rehearsed or asked for, when it is switched off', async () => {
  booth.hold('pending', 'pending');
  await flowIn(hub, 'escrow:booth:pending', 'waiting', /conditions/);
  booth.chaos = () => 'fail';
  await post('/escrows/booth/pending/refund');
  await hub.stop();
  booth.chaos = () => undefined;
  await hub.start({ settings: { sources: sources(false) } });

  for (const id of [...Object.keys(REHEARSED), 'escrow:booth:pending'])
    await flowIn(hub, id, 'needs_attention', /dry run.*Retry/);
  // Another task, or the same with other input, is no way round.
  vrio.authorize('held', { total: '40.00' });
  await post('/escrows/booth/asked/conditions/cond_1/fulfil');
  await couriers[0]!.settle();
  for (const id of ['capture:vrio:held', 'escrow:booth:asked'])
    await flowIn(hub, id, 'needs_attention', /dry run/);
  expect(writes()).toEqual(['fulfil']);
});

it('makes it real on a person’s word, and acts on what is new', async () => {
  await post(`${flowPath('capture:vrio:held')}/retry`);
  await post('/escrows/booth/asked/release');
  vrio.authorize('new');
  for (const id of ['capture:vrio:held', 'escrow:booth:asked', 'capture:vrio:new'])
    await flowIn(hub, id, 'done');
  expect([vrio.count('capture', 'held'), booth.count('release', 'asked')]).toEqual([1, 1]);
});
