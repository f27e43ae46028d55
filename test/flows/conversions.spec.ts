import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DzbuildSimulator, ShopipixelSimulator } from '#sandbox';
import { scratch } from '../support/cli';
import { Hub } from '../support/hub';
import { range } from '../support/traffic';
import { apiOf, callsOf, DAY, flowIn, flowPath, inMs } from './rig';

let hub: Hub;
const [pixel, forgetful] = [new ShopipixelSimulator(), new ShopipixelSimulator()];
const dz = new DzbuildSimulator();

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
  await Promise.all([pixel.start(), forgetful.start(), dz.start()]);
  forgetful.duplicateWindowMs = 0;
  const { publicKey, signingSecret } = dz;
  const receiver = (simulator, conversions) => ({
    provider: 'shopipixel',
    secret: undefined,
    api: apiOf(simulator),
    flows: { conversions },
  });
  hub = await Hub.start({
    settings: {
      sources: {
        shop: { provider: 'shoprocket' },
        outlet: { provider: 'shoprocket' },
        pixel: receiver(pixel, { from: ['shop'] }),
        forgetful: receiver(forgetful, { from: 'outlet', lookUpAfter: '0s', customer: false }),
        dz: {
          provider: 'dzbuild',
          api: apiOf(dz, { publicKey, signingSecret }),
          flows: { conversions: { from: ['outlet'] } },
        },
      },
    },
  });
});

afterAll(() => Promise.all([pixel.stop(), forgetful.stop(), dz.stop()]));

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
