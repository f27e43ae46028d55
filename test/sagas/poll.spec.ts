import {
  DzbuildSimulator,
  SalesboothSimulator,
  ShopipixelSimulator,
  ShoprocketSimulator,
  type Simulator,
  VrioSimulator,
} from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, Courier, DAY, flowIn, flowPath, inMs } from '../support/rig';
import { range } from '../support/traffic';
import { until } from '../support/until';

let hub: Hub;
const [shop, dz, vrio] = [new ShoprocketSimulator(), new DzbuildSimulator(), new VrioSimulator()];
const [booth, blind] = [new SalesboothSimulator(), new SalesboothSimulator()];
const pixel = new ShopipixelSimulator();
const simulators = { shop, dz, vrio, booth, blind, pixel };
const courier = new Courier(booth, 'booth', () => hub);

function sources(shopBackfill = '30d') {
  const source = (provider: string, simulator: Simulator, poll: object, flows = {}) => ({
    provider,
    api: apiOf(simulator),
    flows: { poll: { every: '1s', ...poll }, ...flows },
  });
  return {
    shop: source('shoprocket', shop, { backfill: shopBackfill }),
    dz: source('dzbuild', dz, {}),
    vrio: source('vrio', vrio, {}, { capture: { when: 'authorized' } }),
    booth: source('salesbooth', booth, { backfill: '1d', webhookId: booth.webhookId }),
    blind: source('salesbooth', blind, {}),
    pixel: { provider: 'shopipixel', api: apiOf(pixel), flows: { conversions: { from: 'shop' } } },
  };
}

/** Waits until a round that began after now has ended, and its findings are in the views. */
async function round(name: keyof typeof simulators) {
  const begun = () =>
    simulators[name].calls.filter(
      ({ operation, query }) =>
        operation.startsWith('list_') && !query.get('cursor') && Number(query.get('page')) < 2,
    ).length;
  const before = begun();
  await until(`a round of ${name}`, () => begun() >= before + 2);
  await hub.settle();
}

const published = async (source: string, id: string | number) =>
  (await hub.list(`/orders/${source}/${id}/events`)).map(({ type }) => type.split('.').at(-1));
const exists = async (path: string) => (await hub.api('GET', path)).status === 200;

/** The webhooks that `act` causes. All others of these simulators are lost. */
function webhooksOf(simulator: Simulator, act: () => void): object[] {
  const sent: object[] = [];
  simulator.onWebhook = (body) => sent.push(body);
  act();
  simulator.onWebhook = () => undefined;
  return sent;
}

beforeAll(async () => {
  for (const simulator of Object.values(simulators)) await simulator.start();
  for (const at of range(103)) shop.place(`old-${at}`, inMs(-20 * DAY - at * 1000));
  shop.place('ancient', inMs(-40 * DAY));
  shop.place('paid-before', inMs(-60_000));
  shop.change('paid-before', 'paid', inMs(-50_000));
  dz.ignoresSince = true;
  dz.place(1, inMs(-DAY));
  dz.place(2, inMs(-30 * DAY));
  vrio.searchLimit = 2;
  for (const at of range(5)) vrio.authorize(`held-${at}`, { at: inMs(-(at + 1) * DAY) });
  courier.intercept(() => range(60).forEach((at) => booth.hold(`old-${at}`, `old-${at}`)));

  // The backfill is cut short at its second page.
  shop.chaos = ({ query }) => (query.get('page') === '2' ? 'hang' : undefined);
  hub = await Hub.start({ settings: { sources: sources() } });
  await until('the second page', () => shop.callsTo('list_orders', '2').length);
  await hub.stop('SIGKILL');
  shop.chaos = () => undefined;
  await hub.start();
  for (const name of Object.keys(sources()).filter((each) => each !== 'pixel'))
    await flowIn(hub, `poll:${name}:all`, 'waiting');
  await courier.settle();
}, 180_000);

afterAll(async () => {
  courier.stop();
  await hub.stop('SIGKILL');
  for (const simulator of Object.values(simulators)) await simulator.stop();
});

describe('a backfill', () => {
  it('goes on from its page after a crash, and reads each order once', async () => {
    expect(await hub.list('/orders?source=shop')).toHaveLength(104);
    const pages = shop.callsTo('list_orders').map(({ query }) => query.get('page'));
    expect(pages.slice(0, 3)).toEqual(['1', '2', '2']);
    expect(shop.callsTo('read_order')).toHaveLength(104);
    expect(await published('shop', 'paid-before')).toEqual(['created', 'paid']);
    expect(await hub.view('orders', 'shop', 'paid-before')).toMatchObject({
      status: 'confirmed',
      paymentStatus: 'paid',
      total: { amount: 3600, currency: 'GBP' },
      customer: { name: 'Robin Example' },
      lines: [{ sku: 'MUG-2' }],
    });
  });

  it("adds DZBuild's customer, and stops by itself when `since` is ignored", async () => {
    expect(await hub.list('/orders?source=dz')).toMatchObject([
      { externalId: '1', customer: { email: 'samia@example.com' }, lines: [{ sku: 'DATES-1' }] },
    ]);
  });

  it('starts no capture and no conversion, though a user can ask for the capture', async () => {
    vrio.searchLimit = Infinity;
    const orders = await hub.list('/orders?source=vrio');
    expect(orders.map(({ paymentStatus }) => paymentStatus)).toEqual(Array(5).fill('authorized'));
    await Promise.all([round('vrio'), round('shop')]);
    expect((await hub.list('/flows')).filter(({ flow }) => flow !== 'poll')).toEqual([]);
    expect((await hub.api('POST', '/orders/vrio/held-0/capture')).status).toBe(202);
    await flowIn(hub, 'capture:vrio:held-0', 'done');
  });

  it('has Salesbooth replay its past, however many calls that takes', async () => {
    expect(await hub.list('/escrows?source=booth')).toHaveLength(60);
  });
});

describe('a lost webhook', () => {
  it('becomes the event that was missed, and starts flows as it would have', async () => {
    await hub.deliver('shop', ...webhooksOf(shop, () => shop.place('a')));
    const late = webhooksOf(shop, () => shop.change('a', 'paid'));
    vrio.authorize('b');
    await flowIn(hub, 'capture:vrio:b', 'done');
    await flowIn(hub, 'conversions:pixel:shop:a', 'done');
    expect((await published('shop', 'a')).filter((type) => type === 'paid')).toHaveLength(1);

    await hub.deliver('shop', ...late);
    await flowIn(hub, 'conversions:pixel:shop:a', 'done');
    expect(pixel.effects).toEqual([{ name: 'purchase', id: 'purchase_shop_a' }]);
    expect(vrio.count('capture', 'b')).toBe(1);
  });

  it('counts its payment once when it comes after all', async () => {
    const late = webhooksOf(dz, () => [dz.pay(1), dz.move(1, 'shipped')]);
    await round('dz');
    expect(await published('dz', 1)).toEqual(['created', 'paid', 'shipped']);
    await hub.deliver('dz', ...late);
    expect(await hub.view('orders', 'dz', 1)).toMatchObject({
      status: 'shipped',
      paid: { amount: 240_000, currency: 'DZD' },
    });
  });

  it('is replayed by Salesbooth, or announced as missed without keeping it out', async () => {
    booth.isUnreachable = blind.isUnreachable = true;
    booth.hold('lost', 'lost');
    blind.hold('lost', 'lost');
    booth.isUnreachable = blind.isUnreachable = false;
    await until('the replay', () => exists('/escrows/booth/lost'));
    await round('blind');
    expect(await hub.list('/deliveries?source=blind')).toMatchObject([
      { eventType: 'tributary.event_missed', state: 'passed' },
    ]);

    const data = { id: 'lost', amount: '1.00', currency: 'USD' };
    await hub.deliver('blind', { id: 'evt_1', event: 'escrow.created', data });
    expect(await exists('/escrows/blind/lost')).toBe(true);
  });

  it("is one delivery with its webhook when Salesbooth's list has the payload", async () => {
    blind.listsPayloads = true;
    const late = webhooksOf(blind, () => blind.hold('listed', 'listed'));
    await until('the escrow', () => exists('/escrows/blind/listed'));
    await hub.deliver('blind', ...late);
    expect((await hub.view('escrows', 'blind', 'listed')).version).toBe(1);
  });
});

it('adds nothing to the log for idle rounds, or for what a webhook has said', async () => {
  // An order shows in the list only after its webhooks have come.
  const said = webhooksOf(shop, () => [shop.place('c'), shop.change('c', 'fulfilled')]);
  const order = shop.orders.get('c')!;
  shop.orders.delete('c');
  await hub.deliver('shop', ...said);
  // All deliveries are counted, so every source must have found what the tests before left for it.
  await Promise.all((['shop', 'booth', 'blind', 'dz', 'vrio'] as const).map(round));
  const sizes = async () => [
    (await hub.list('/deliveries')).length,
    (await hub.get(flowPath('poll:shop:all'))).version,
    (await hub.get(flowPath('poll:booth:all'))).version,
    shop.callsTo('read_order').length,
    booth.callsTo('replay_events').length,
  ];
  const before = await sizes();
  shop.orders.set('c', order);
  await Promise.all([round('shop'), round('booth')]);
  expect(await sizes()).toEqual(before);
});

it('parks a record that it cannot read, once, and goes on', async () => {
  shop.place('good', inMs(-2000));
  shop.place('bad', inMs(-1000));
  shop.orders.get('bad')!.totals = { total: { amount: 'lots' } };
  await round('shop');
  await round('shop');
  expect(await hub.list('/deliveries?source=shop&state=parked')).toMatchObject([
    { reason: expect.stringMatching(/listed.totals.total.amount/) },
  ]);
  expect(await exists('/orders/shop/good')).toBe(true);
});

describe("an order that the provider can't give", () => {
  const parked = async (source: string, id: string | number) =>
    (await hub.list(`/deliveries?source=${source}&state=parked`)).filter(({ reason }) =>
      reason.startsWith(`Order ${id} `),
    );
  const arrives = (source: string, id: string | number) =>
    until(`order ${id}`, () => exists(`/orders/${source}/${id}`));
  const answer = (status: number, body?: unknown) => async () => ({ status, body });

  afterEach(() => {
    for (const simulator of [shop, dz, vrio]) simulator.chaos = () => undefined;
  });

  it('is parked once with the reason, holds up no other, and arrives when it can', async () => {
    const garbled = { data: { totals: { total: { amount: 'lots' } } } };
    const cases = {
      failing: ['fail', /500/],
      slow: ['hang', /timeout/],
      refused: [answer(422, { error: { code: 'archived' } }), /422 archived/],
      html: [answer(200, Buffer.from('<html>')), /not JSON/],
      empty: [answer(200, {}), /data is missing/],
      garbled: [answer(200, garbled), /totals.total.amount/],
      huge: [answer(200, Buffer.alloc(2 ** 21)), /too_large/],
    };
    const ids = Object.keys(cases);
    shop.chaos = ({ params: [id = ''] }) => cases[id]?.[0];
    shop.place('behind', inMs(-9000));
    for (const id of ids) shop.place(id, inMs(-5000));
    await arrives('shop', 'behind');
    for (const id of ids) await until(id, async () => (await parked('shop', id)).length);
    await round('shop');
    for (const id of ids)
      expect(await parked('shop', id)).toMatchObject([
        { eventType: 'order.set_aside', reason: expect.stringMatching(cases[id][1]) },
      ]);
    await flowIn(hub, 'poll:shop:all', 'waiting', /6 more could not be read/);

    shop.chaos = () => undefined;
    for (const id of ids) await arrives('shop', id);
    await flowIn(hub, 'poll:shop:all', 'waiting', /round$/);
    const [{ id }] = await parked('shop', 'failing');
    await hub.api('POST', `/deliveries/${id}/retry`);
    await hub.settle();
    expect(await published('shop', 'failing')).toEqual(['created']);
    expect((await hub.view('orders', 'shop', 'garbled')).lines).toHaveLength(1);
  });

  it('is asked for by its id once it is older than `lookback`', async () => {
    dz.chaos = ({ operation }) => (operation === 'find_customer' ? 'fail' : undefined);
    // Vrio lists the order once, so the round that meets it is the only one that can remember it.
    let [wasListed, isReadable] = [false, false];
    const listOnce = async (act) => {
      const listing = wasListed ? { body: { total: 0 } } : await act();
      wasListed ||= listing.body.orders.some(({ order_id }) => order_id === 'aged');
      return listing;
    };
    vrio.chaos = ({ operation, params }) => {
      if (operation === 'list_orders') return listOnce;
      return params[0] === 'aged' && !isReadable ? 'fail' : undefined;
    };
    dz.place(7);
    vrio.authorize('aged');
    await until('the failed look-up', async () =>
      /Order 7 .*find_customer/.test((await hub.get(flowPath('poll:dz:all'))).reason),
    );
    await until('the parked order', async () => (await parked('vrio', 'aged')).length);
    dz.orders.get(7)!.created_at = '2020-01-01 00:00:00';
    isReadable = true;
    dz.chaos = () => undefined;
    await Promise.all([arrives('dz', 7), arrives('vrio', 'aged')]);
    expect((await hub.view('orders', 'dz', 7)).customer.email).toBe('samia@example.com');
  });

  it('is not parked for one failure, for throttling or in an outage', async () => {
    shop.next('read_order', 'fail', 'blip');
    shop.place('blip');
    await arrives('shop', 'blip');

    shop.chaos = ({ params }) => (params[0] === 'throttled' ? answer(429) : undefined);
    shop.place('throttled');
    await flowIn(hub, 'poll:shop:all', 'running', /429/);

    let isDown = false;
    shop.chaos = ({ operation }) => {
      isDown ||= operation === 'read_order';
      return isDown ? 'fail' : undefined;
    };
    await flowIn(hub, 'poll:shop:all', 'running', /list_orders failed/);

    shop.chaos = ({ operation }) => (operation === 'read_order' ? 'fail' : undefined);
    shop.place('during');
    await flowIn(hub, 'poll:shop:all', 'needs_attention', /could not be read.*500/);

    shop.chaos = () => undefined;
    await flowIn(hub, 'poll:shop:all', 'waiting', /round$/);
    for (const id of ['blip', 'throttled', 'during']) {
      await arrives('shop', id);
      expect(await parked('shop', id)).toEqual([]);
    }
  });
});

it.each(['created_at', 'sequence'])(
  "parks an event whose %s can't be read in Salesbooth's list, and has it replayed",
  async (name) => {
    let broken;
    booth.chaos = () => async (act) => {
      const answer = await act();
      const { events = [] } = (answer.body as { data: { events?: { id: string }[] } }).data;
      broken ??= events[0]?.id;
      for (const each of events) if (each.id === broken && each.id) each[name] = 'soon';
      return answer;
    };
    booth.isUnreachable = true;
    booth.hold(`bad-${name}`, `bad-${name}`);
    booth.hold(`after-${name}`, `after-${name}`);
    booth.isUnreachable = false;
    for (const id of ['bad', 'after'])
      await until(id, () => exists(`/escrows/booth/${id}-${name}`));
    await round('booth');
    booth.chaos = () => undefined;
    const parked = await hub.list('/deliveries?source=booth&state=parked');
    expect(parked.filter(({ reason }) => reason.includes(name))).toHaveLength(1);
  },
);

it('takes a paid order that it finds for a purchase of today only if it was unpaid', async () => {
  const pay = (id) => Object.assign(shop.orders.get(id)!, { paymentStatus: 'paid' });
  shop.place('on-delivery', inMs(-3 * DAY));
  shop.place('paid-sometime', inMs(-3 * DAY));
  pay('paid-sometime');
  await flowIn(hub, 'conversions:pixel:shop:paid-sometime', 'cancelled', /too old/);
  await until('the unpaid order', () => exists('/orders/shop/on-delivery'));
  pay('on-delivery');
  await flowIn(hub, 'conversions:pixel:shop:on-delivery', 'done');

  await hub.deliver('shop', ...webhooksOf(shop, () => shop.change('paid-before', 'fulfilled')));
  expect(await exists(flowPath('conversions:pixel:shop:paid-before'))).toBe(false);
});

it('needs attention when it is refused, and not in an outage', async () => {
  dz.chaos = () => 'fail';
  await flowIn(hub, 'poll:dz:all', 'running', /500/);
  dz.chaos = () => 'decline';
  await flowIn(hub, 'poll:dz:all', 'needs_attention', /403/);
  dz.chaos = () => undefined;
  await hub.api('POST', `${flowPath('poll:dz:all')}/retry`);
  await flowIn(hub, 'poll:dz:all', 'waiting');
});

it('keeps its cursor and timer when the tables are dropped, and extends its backfill', async () => {
  await hub.stop();
  expect((await hub.cli('reset')).code).toBe(0);
  const reads = shop.callsTo('read_order').length;
  shop.place('while-down');
  await hub.start({ settings: { sources: sources('60d') } });
  await until('the older order', () => exists('/orders/shop/ancient'));
  await until('the newer order', () => exists('/orders/shop/while-down'));
  expect(shop.callsTo('read_order').slice(reads)).toHaveLength(2);
});

it('takes what happened while it was off as a backfill', async () => {
  const all = sources('60d');
  const withoutPoll = { ...all.vrio, flows: { capture: { when: 'authorized' } } };
  await hub.stop();
  await hub.start({ settings: { sources: { ...all, vrio: withoutPoll } } });
  await hub.stop();
  vrio.authorize('while-off');
  await hub.start({ settings: { sources: all } });
  await until('the order', () => exists('/orders/vrio/while-off'));
  await round('vrio');
  expect(await exists(flowPath('capture:vrio:while-off'))).toBe(false);
});
