// Guarantee 9: requests that later news voids, and evidence that goes to a person.
import { DECLINE_REASON, SalesboothSimulator, type Simulator, VrioSimulator } from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, Courier, DAY, flowIn, flowPath, inMs, PATIENT } from '../support/rig';
import { until } from '../support/until';

let hub: Hub;
const [manual, auto, booth] = [new VrioSimulator(), new VrioSimulator(), new SalesboothSimulator()];
const simulators = { manual, auto, booth };
const couriers = Object.fromEntries(
  Object.entries(simulators).map(([name, each]) => [name, new Courier(each, name, () => hub)]),
);

const post = async (path: string, body?: object) =>
  expect((await hub.api('POST', path, body)).status).toBe(202);
const sent = (simulator: Simulator, id: string, ...operations: string[]) =>
  operations.flatMap((operation) => simulator.callsTo(operation, id).map(() => operation));
const shop = (id: string, event: string) =>
  hub.deliver('shop', {
    event: `order.${event}`,
    occurred_at: new Date().toISOString(),
    data: { order_id: id },
  });

/** The request is accepted while the provider is down, and the news comes before it is back. */
async function duringOutage(source: string, path: string, news: () => unknown, body?: object) {
  simulators[source].chaos = () => 'fail';
  await post(path, body);
  await news();
  await couriers[source].settle();
  simulators[source].chaos = () => undefined;
}

async function escrowOn(id: string, ...orders: string[]) {
  booth.hold(id, id);
  for (const externalId of orders) {
    const from = { kind: 'escrows', source: 'booth', externalId: id };
    await post('/links', { from, to: { kind: 'orders', source: 'shop', externalId } });
  }
  await couriers.booth.settle();
  await flowIn(hub, `escrow:booth:${id}`, 'waiting');
}

beforeAll(async () => {
  for (const simulator of Object.values(simulators)) await simulator.start();
  const source = (provider: string, simulator: Simulator, flows: object) => ({
    provider,
    api: apiOf(simulator, { ...PATIENT, attempts: 1000, retryDelay: '5ms' }),
    flows,
  });
  const sources = {
    manual: source('vrio', manual, { capture: {}, fulfilment: {} }),
    auto: source('vrio', auto, { capture: { when: 'authorized' } }),
    booth: source('salesbooth', booth, { escrow: { release: true, refund: true }, dunning: {} }),
    shop: { provider: 'dzbuild' },
  };
  hub = await Hub.start({ settings: { sources } });
});

afterAll(async () => {
  for (const courier of Object.values(couriers)) courier.stop();
  for (const simulator of Object.values(simulators)) await simulator.stop();
});

describe.each(['webhook', 'read'])('news that comes by %s after a request', (way) => {
  const tell = (source: string, act: () => unknown) =>
    way === 'webhook' ? act() : couriers[source].intercept(act);

  it.each([
    ['release', 'dispute', /escrow is disputed/],
    ['release', 'cancelDeal', /deal is cancelled/],
    ['release', 'expireDeal', /deal is expired/],
    ['release', 'refund', /escrow is refunded/],
    ['refund', 'dispute', /escrow is disputed/],
    ['refund', 'release', /escrow is released/],
    ['conditions/cond_1/fulfil', 'expireDeal', /deal is expired/],
  ])('voids the escrow’s %s: %s', async (request, news, reason) => {
    const id = `${way}-${request.split('/').at(-1)}-${news}`;
    await escrowOn(id);
    await duringOutage('booth', `/escrows/booth/${id}/${request}`, () =>
      tell('booth', () => booth[news](id)),
    );
    await flowIn(hub, `escrow:booth:${id}`, 'needs_attention', reason);
    expect(sent(booth, id, 'release', 'refund', 'fulfil')).toEqual([]);
  });

  it.each([
    ['capture', 'cancelled', (id) => manual.cancelOrder(id), /order is cancelled/],
    ['capture', 'emptied', (id) => manual.cancel(id), /shipment (is|as) cancelled/],
    ['capture', 'returned', (id) => manual.authorizeReturn(id), /returned/],
    ['capture', 'voided', (_id, hold) => manual.void(hold), /hold has been released/],
    ['capture', 'declined', (id) => manual.capture(id), new RegExp(DECLINE_REASON)],
    ['void', 'shipped', (id) => manual.ship(id, '1Z0042'), /shipped|has left/],
    ['void', 'captured', (id) => [manual.capture(id), manual.capture(id)], /been captured/],
  ])('stops the order’s %s: %s', async (request, name, news, reason) => {
    const id = `${way}-${request}-${name}`;
    const hold = manual.authorize(id, { capturesWhenShipped: true, declines: 1 });
    manual.schedule(id, id, inMs(DAY));
    await couriers.manual.settle();
    await duringOutage('manual', `/orders/manual/${id}/${request}`, () =>
      tell('manual', () => news(id, hold)),
    );
    await flowIn(hub, `capture:manual:${id}`, 'needs_attention', reason);
    expect([...sent(manual, id, 'capture'), ...sent(manual, hold, 'void')]).toEqual([]);
  });
});

describe('a request', () => {
  it('stays void after a retry, and can be made again by one who has seen the news', async () => {
    await escrowOn('again', 'again');
    await duringOutage('booth', '/escrows/booth/again/release', () => shop('again', 'returned'));
    await flowIn(hub, 'escrow:booth:again', 'needs_attention', /no longer stands.*returned/);
    await post(`${flowPath('escrow:booth:again')}/retry`);
    await flowIn(hub, 'escrow:booth:again', 'needs_attention', /^The goods have been returned/);
    expect(sent(booth, 'again', 'release')).toEqual([]);
    await post('/escrows/booth/again/release');
    await flowIn(hub, 'escrow:booth:again', 'done', /released/);
  });

  it('that was refused is not sent again because another is made', async () => {
    await escrowOn('refused');
    booth.next('release', 'decline', 'refused');
    await post('/escrows/booth/refused/release');
    await flowIn(hub, 'escrow:booth:refused', 'needs_attention', /does not allow this/);
    await post('/escrows/booth/refused/conditions/cond_1/fulfil');
    await until('the condition', () => booth.count('fulfil', 'refused'));
    await flowIn(hub, 'escrow:booth:refused', 'needs_attention', /does not allow this/);
    expect(sent(booth, 'refused', 'release')).toHaveLength(1);

    // Salesbooth would give the refusal again under the old key.
    await post(`${flowPath('escrow:booth:refused')}/retry`);
    await flowIn(hub, 'escrow:booth:refused', 'done', /released/);
  });

  it('to void goes out ahead of a capture that Vrio has scheduled', async () => {
    manual.authorize('scheduled', { autoCaptureAt: inMs(5 * 60_000) });
    await couriers.manual.settle();
    await post('/orders/manual/scheduled/void');
    await flowIn(hub, 'capture:manual:scheduled', 'cancelled');
    expect(manual.count('void', 'scheduled')).toBe(1);
  });

  it.each([
    ['announced', (id) => manual.cancelOrder(id), /order is cancelled/],
    ['unannounced', (id) => couriers.manual.intercept(() => manual.cancelOrder(id)), /order is/],
    ['skipped', (id) => couriers.manual.intercept(() => manual.skip(id)), /has skipped/],
  ])('to post tracking, which would capture, falls: %s', async (id, news, reason) => {
    manual.authorize(id, { capturesWhenShipped: true });
    manual.schedule(id, id);
    await flowIn(hub, `fulfilment:manual:${id}`, 'waiting', /tracking/);
    const path = `/shipments/manual/${id}/tracking`;
    await duringOutage('manual', path, () => news(id), { trackingNumber: '1Z0077' });
    await flowIn(hub, `fulfilment:manual:${id}`, 'needs_attention', reason);
    expect(sent(manual, id, 'track')).toEqual([]);
  });
});

describe('an automatic capture', () => {
  it.each([
    ['voided', (_id, hold) => auto.void(hold), 'cancelled'],
    ['cancelled', (id) => auto.cancelOrder(id), 'cancelled'],
    ['rejected', (id) => auto.cancelOrder(id, 'rejected'), 'cancelled'],
    ['declined', (id) => auto.capture(id), 'needs_attention'],
    ['emptied', (id) => [auto.schedule(id, id), auto.cancel(id)], 'needs_attention'],
  ])('is not made when only the read shows the order as %s', async (id, news, state) => {
    const [authorized] = couriers.auto.intercept(() =>
      news(id, auto.authorize(id, { capturesWhenShipped: true, declines: 1 })),
    );
    couriers.auto.send(authorized!);
    await flowIn(hub, `capture:auto:${id}`, state);
    expect(sent(auto, id, 'capture')).toEqual([]);
  });

  it('is made for a new authorization after a decline whose reply was lost', async () => {
    auto.next('capture', 'act_and_drop', 'lost');
    auto.authorize('lost', { declines: 1, at: inMs(-60_000) });
    expect((await flowIn(hub, 'capture:auto:lost', 'needs_attention')).inDoubt).toBe(false);
    auto.authorize('lost', { at: inMs(4000) });
    await flowIn(hub, 'capture:auto:lost', 'done');
  });

  it('waits after a decline, whatever is edited, until a new authorization comes', async () => {
    auto.authorize('edited', { declines: 1, at: inMs(-60_000) });
    await flowIn(hub, 'capture:auto:edited', 'needs_attention', new RegExp(DECLINE_REASON));
    auto.editOrder('edited', inMs(2000));
    await couriers.auto.settle();
    await flowIn(hub, 'capture:auto:edited', 'needs_attention');
    expect(sent(auto, 'edited', 'capture')).toHaveLength(1);

    await post(`${flowPath('capture:auto:edited')}/resolve`);
    auto.authorize('edited', { at: inMs(4000) });
    await flowIn(hub, 'capture:auto:edited', 'done', /captured/);
  });
});

it('keeps a hold whose replacement only the read shows, and goes on when its webhook comes', async () => {
  const hold = manual.authorize('swap', { capturesWhenShipped: true });
  manual.schedule('swap-1', 'swap', inMs(DAY));
  manual.cancel('swap-1');
  const late = couriers.manual.intercept(() => manual.schedule('swap-2', 'swap', inMs(DAY)));
  await flowIn(hub, 'capture:manual:swap', 'needs_attention', /not cancelled/);
  couriers.manual.send(...late);
  await flowIn(hub, 'capture:manual:swap', 'waiting', /capture request/);
  expect(sent(manual, hold, 'void')).toEqual([]);
});

describe('an escrow whose conditions are met', () => {
  it.each(['announced', 'unannounced'])('is kept when its deal has expired, %s', async (id) => {
    await escrowOn(id);
    const webhooks = couriers.booth.intercept(() => booth.expireDeal(id));
    if (id === 'announced') couriers.booth.send(...webhooks);
    booth.fulfil(id, 'cond_1');
    await flowIn(hub, `escrow:booth:${id}`, 'needs_attention', /deal has expired/);
    expect(sent(booth, id, 'release')).toEqual([]);
  });

  it('is kept while something linked has not been heard of, and released when it arrives', async () => {
    await escrowOn('halves', 'first-half', 'second-half');
    await shop('first-half', 'delivered');
    booth.fulfil('halves', 'cond_1');
    await flowIn(hub, 'escrow:booth:halves', 'needs_attention', /under way/);
    await shop('second-half', 'delivered');
    await flowIn(hub, 'escrow:booth:halves', 'done', /released/);
  });
});

it('is not refunded unasked when its deal is cancelled after the goods have left', async () => {
  await escrowOn('gone', 'gone');
  await shop('gone', 'shipped');
  booth.cancelDeal('gone');
  await flowIn(hub, 'escrow:booth:gone', 'needs_attention', /goods have shipped/);
  expect(sent(booth, 'gone', 'refund')).toEqual([]);
});

it('opens a resolved dunning flow for the next spell, and shows why the card was declined', async () => {
  booth.fallPastDue('spells', { at: inMs(-9 * DAY), graceMs: 20 * DAY, declines: 1 });
  await flowIn(hub, 'dunning:booth:spells', 'needs_attention', /The card was declined/);
  await post(`${flowPath('dunning:booth:spells')}/resolve`);
  booth.changeSubscription('spells', 'renewed', inMs(-8 * DAY));
  await couriers.booth.settle();
  await flowIn(hub, 'dunning:booth:spells', 'done', /Resolved/);
  booth.fallPastDue('spells', { at: inMs(-DAY) });
  await flowIn(hub, 'dunning:booth:spells', 'done', /recovered/);
  expect(booth.count('charge', 'spells')).toBe(1);
});
