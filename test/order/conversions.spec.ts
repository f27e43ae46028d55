import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DzbuildSimulator, ShopipixelSimulator } from '#sandbox';
import { scratch } from '../support/cli';
import { Hub } from '../support/hub';
import { apiOf, callsOf, DAY, flowIn, flowPath, inMs, PATIENT } from '../support/rig';
import { range } from '../support/traffic';
import { until } from '../support/until';

let hub: Hub;
const [pixel, forgetful] = [new ShopipixelSimulator(), new ShopipixelSimulator()];
const [dz, brief] = [new DzbuildSimulator(), new DzbuildSimulator()];

const euros = (amount: number) => ({ amount, currency: 'EUR' });
const item = (sku: string) => ({ sku, productName: 'Tea towel', quantity: 2, price: euros(1005) });

function event(type: string, id: string, changes: object = {}, at = new Date()) {
  const customer = { email: 'ada.buyer@example.com', phone: '+15555550142', firstName: 'Ada' };
  const order = { id, totals: { total: euros(2010) }, customer, items: [item('TOWEL')] };
  return {
    id: `${type}-${id}`,
    type: `order.${type}`,
    createdAt: at,
    data: { ...order, ...changes },
  };
}

const sent = (id: string) => pixel.events.find(({ eventId }) => eventId === `purchase_shop_${id}`);
const flow = (id: string, state: string, reason?: RegExp) =>
  flowIn(hub, `conversions:pixel:shop:${id}`, state, reason);

beforeAll(async () => {
  await Promise.all([pixel.start(), forgetful.start(), dz.start(), brief.start()]);
  forgetful.duplicateWindowMs = 0;
  const { publicKey, signingSecret } = dz;
  const receiver = (simulator, conversions) => ({
    provider: 'shopipixel',
    secret: undefined,
    api: apiOf(simulator, PATIENT),
    flows: { conversions },
  });
  hub = await Hub.start({
    settings: {
      sources: {
        shop: { provider: 'shoprocket' },
        outlet: { provider: 'shoprocket' },
        stall: { provider: 'shoprocket' },
        ayor: { provider: 'ayor' },
        pixel: receiver(pixel, { from: ['shop', 'ayor'] }),
        brief: {
          provider: 'dzbuild',
          api: apiOf(brief, { ...PATIENT, publicKey, signingSecret }),
          flows: { conversions: { from: ['stall'], maxAge: '1h' } },
        },
        forgetful: receiver(forgetful, { from: 'outlet', lookUpAfter: '0s', customer: false }),
        dz: {
          provider: 'dzbuild',
          api: apiOf(dz, { ...PATIENT, publicKey, signingSecret }),
          flows: { conversions: { from: ['outlet'] } },
        },
      },
    },
  });
});

afterAll(() => Promise.all([pixel.stop(), forgetful.stop(), dz.stop(), brief.stop()]));

it('sends each paid order of the named sources once, in batches that fit', async () => {
  const at = inMs(-60_000);
  const ids = range(60).map((each) => `many-${each}`);
  const huge = { items: range(300).map((each) => item(`${each}`.padEnd(100, 'x'))) };
  await hub.deliver('shop', event('created', 'unpaid'), event('paid', 'a', {}, at));
  await Promise.all(ids.map((id) => hub.send('shop', event('paid', id, huge))));
  for (const id of ['a', ...ids]) await flow(id, 'done');
  await hub.deliver('shop', event('fulfilled', 'a', { paymentStatus: 'paid' }));
  await flow('a', 'done');

  expect(pixel.effects).toHaveLength(61);
  expect(sent('a')).toMatchObject({
    eventName: 'Purchase',
    eventTime: Math.floor(at.getTime() / 1000),
    userData: { email: 'ada.buyer@example.com', phone: '+15555550142' },
    customData: {
      currency: 'EUR',
      value: 20.1,
      orderId: 'a',
      contents: [{ id: 'TOWEL', quantity: 2, itemPrice: 10.05 }],
    },
  });
  const sizes = pixel.calls.map(({ json }) => Number(json.length));
  expect(sizes.reduce((sum, size) => sum + size)).toBe(61);
  expect(Math.max(...sizes)).toBeGreaterThan(1);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(50);
  expect(dz.calls).toEqual([]);
});

it('names a line that has no SKU by its product', async () => {
  const items = [{ productId: 'prod_5', quantity: 2, price: euros(1005) }];
  await hub.deliver('shop', event('paid', 'no-sku', { items }));
  await flow('no-sku', 'done');
  expect(sent('no-sku')).toMatchObject({ customData: { contents: [{ id: 'prod_5' }] } });
});

it('gives each purchase of a batch its own outcome', async () => {
  pixel.errors.set('purchase_shop_bad', 'validation_failed');
  pixel.errors.set('purchase_shop_later', 'No room for ada.buyer@example.com');
  await hub.deliver('shop', ...['good', 'bad', 'later'].map((id) => event('paid', id)));
  expect(callsOf(await flow('good', 'done'))).toHaveLength(1);
  expect(callsOf(await flow('later', 'done'))).toHaveLength(2);
  expect(callsOf(await flow('bad', 'needs_attention', /validation_failed/))).toHaveLength(1);
  expect(sent('bad')).toBeUndefined();
});

it('sends nothing that is too old, undone, or only said again', async () => {
  const placed = { paymentStatus: 'paid', createdAt: inMs(-9 * DAY) };
  await hub.deliver(
    'shop',
    event('paid', 'old', {}, inMs(-DAY)),
    event('created', 'restated', placed),
    event('cancelled', 'undone'),
    event('paid', 'undone'),
    event('paid', 'no-total', { totals: undefined }),
  );
  for (const id of ['old', 'restated'])
    expect(callsOf(await flow(id, 'cancelled', /old/))).toEqual([]);
  await flow('undone', 'cancelled', /cancelled/);
  await flow('no-total', 'waiting', /total/);
  await hub.deliver('shop', event('created', 'no-total'));
  await flow('no-total', 'done');
  expect((await hub.api('GET', flowPath('conversions:pixel:shop:unpaid'))).status).toBe(404);
});

it("counts once when the reply is dropped, also past ShopiPixel's memory of repeats", async () => {
  forgetful.next('send_purchases', 'act_and_drop');
  dz.next('send_purchase', 'act_and_drop');
  await hub.deliver('outlet', event('paid', 'b'));
  expect(callsOf(await flowIn(hub, 'conversions:forgetful:outlet:b', 'done'))).toEqual([
    'read_purchases ok',
    'send_purchases try_later',
    'read_purchases ok',
  ]);
  expect(forgetful.effects).toEqual([{ name: 'purchase', id: 'purchase_outlet_b' }]);

  await flowIn(hub, 'conversions:dz:outlet:b', 'done');
  expect(dz.calls).toHaveLength(2);
  expect(dz.effects).toEqual([{ name: 'purchase', id: 'b' }]);
  expect(dz.calls[0]!.json.properties).toMatchObject({ value: 20.1, currency: 'EUR' });
  for (const { bytes } of [...dz.calls, ...forgetful.calls])
    expect(bytes.toString()).not.toMatch(/ada|5550142/i);
});

describe('an order that is said to be paid', () => {
  let serial = 0;
  const ayor = (type, id, payment_status, changes = {}, at = new Date()) => ({
    event_id: `event-${++serial}`,
    event_type: `order.${type}`,
    timestamp: at,
    data: {
      order_id: id,
      confirmation_status: 'Confirmed',
      total_price: 900,
      currency: 'DZD',
      created_at: inMs(-5 * DAY),
      payment_status,
      ...changes,
    },
  });
  const ends = (id, state, reason?) => flowIn(hub, `conversions:pixel:ayor:${id}`, state, reason);

  it('is no purchase of today, whatever the event that restates it', async () => {
    const types = ['updated', 'confirmed', 'shipped', 'delivered'];
    await hub.deliver(
      'ayor',
      ...types.map((type) => ayor(type, type, 'completed', { delivery_status: 'DELIVERED' })),
      ayor('updated', 'no-total', 'completed', { total_price: undefined }),
      ayor('updated', 'undated', 'completed', { created_at: undefined }),
    );
    for (const id of [...types, 'no-total']) await ends(id, 'cancelled', /too old/);
    await ends('undated', 'cancelled', /when/);
    await hub.deliver('ayor', ayor('updated', 'updated', 'completed'));
    expect(callsOf(await ends('updated', 'cancelled'))).toEqual([]);
  });

  it('is sent once if it was unpaid before, in whichever order the reports come', async () => {
    const at = inMs(-60_000);
    const unpaid = (id) => ayor('created', id, 'pending', {}, inMs(-5 * DAY));
    const paid = (id) => ayor('delivered', id, 'completed', {}, at);
    await hub.deliver('ayor', unpaid('cod'), paid('swapped'));
    await ends('swapped', 'cancelled');
    await hub.deliver('ayor', paid('cod'), unpaid('swapped'));
    for (const id of ['cod', 'swapped']) {
      await ends(id, 'done');
      await hub.deliver('ayor', ayor('updated', id, 'completed'));
      expect(pixel.events.filter(({ eventId }) => eventId === `purchase_ayor_${id}`)).toMatchObject(
        [{ eventTime: Math.floor(at.getTime() / 1000) }],
      );
    }
  });
});

it.each([
  ['fail', /maxAge: .*500/],
  ['decline', /403/],
] as const)('needs attention when calls %s until the payment is too old', async (fault, reason) => {
  brief.chaos = () => fault;
  // On a busy machine a payment may be too old before its first call, so the next is given longer.
  let leftMs = 750;
  const id = await until('a call that is made in time', async () => {
    const order = `${fault}-${(leftMs *= 2)}`;
    await hub.deliver('stall', event('paid', order, {}, inMs(-3_600_000 + leftMs)));
    const expired = await until('the payment to be too old', async () => {
      const flow = await hub.get(flowPath(`conversions:brief:stall:${order}`));
      return flow.dueAt === null && flow;
    });
    return callsOf(expired).length > 0 && expired.id;
  });
  await flowIn(hub, id, 'needs_attention', reason);
  brief.chaos = () => undefined;
  await hub.api('POST', `${flowPath(id)}/retry`);
  await flowIn(hub, id, 'needs_attention', /maxAge/);
  expect(brief.effects).toEqual([]);
});

it.each([
  ['done', { code: 'unauthorized', message: 'This nonce has already been used' }],
  ['done', { code: 'nonce_reused' }],
  ['done', { code: 'duplicate' }],
  ['done', 'Replay detected'],
  ['needs_attention', { code: 'unauthorized', message: 'Invalid API key' }],
  ['needs_attention', { code: 'unauthorized', message: 'Invalid nonce' }],
  ['needs_attention', { code: 'replay', message: 'Timestamp is outside the window' }],
])('is %s when a reply is lost and DZBuild refuses the repeat with %j', async (state, error) => {
  const id = `repeat-${brief.effects.length}`;
  brief.usedNonceAnswer = { status: 401, body: { error } };
  brief.next('send_purchase', 'act_and_drop');
  await hub.deliver('stall', event('paid', id));
  await flowIn(hub, `conversions:brief:stall:${id}`, state);
  expect(brief.count('purchase', id)).toBe(1);
});

it('takes no webhook for ShopiPixel', async () => {
  const { status, json } = await hub.fetch('/webhooks/pixel', { method: 'POST', body: '{}' });
  expect([status, json.detail]).toEqual([401, expect.stringMatching(/sends no webhooks/)]);
});

it("keeps the customer's data out of the flows' steps and the hub's output", async () => {
  await hub.stop();
  const file = join(scratch(), 'log.ndjson');
  expect((await hub.cli('export', file)).code).toBe(0);
  const steps = readFileSync(file, 'utf8')
    .split('\n')
    .filter((line) => line.includes('"flow-conversions'));
  expect(steps.length).toBeGreaterThan(61);
  expect(steps.join() + hub.output).not.toMatch(/ada\.buyer|15555550142|simulated-(api|signing)/);
});
