// Stripe authorizes, EasyPost says that the parcel left, and the hub captures once.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EasyPostSimulator, StripeSimulator } from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, callsOf, Courier, flowIn, gate } from '../support/rig';
import { until } from '../support/until';

let hub: Hub;
const stripe = new StripeSimulator();
const easypost = new EasyPostSimulator();
const payments = new Courier(stripe, 'stripe', () => hub);
const parcels = new Courier(easypost, 'easypost', () => hub);

const authorize = (n: number) => stripe.authorize(`pi_${n}`, { shipment_id: `shp_${n}` });
const capture = (n: number, state: string, reason?: RegExp) =>
  flowIn(hub, `capture:stripe:pi_${n}`, state, reason);
const settle = () => Promise.all([payments.settle(), parcels.settle()]);
const keysOf = (calls) => calls.map(({ headers }) => headers['idempotency-key']);

function ship(n: number) {
  easypost.buy(`shp_${n}`, `trk_${n}`);
  easypost.scan(`trk_${n}`, 'in_transit');
}

beforeAll(async () => {
  await stripe.start();
  hub = await Hub.start({
    settings: {
      logLevel: 'debug',
      links: { references: [{ orders: 'stripe', shipments: 'easypost' }] },
      sources: {
        stripe: {
          provider: 'stripe',
          api: apiOf(stripe, { timeout: '1s', settle: '200ms' }),
          flows: { capture: { when: 'shipped' }, refund: {} },
        },
        easypost: { provider: 'easypost' },
      },
    },
  });
});

afterAll(async () => {
  payments.stop();
  parcels.stop();
  await stripe.stop();
});

it('waits while there is only a label, and captures when the parcel leaves', async () => {
  authorize(1);
  easypost.buy('shp_1', 'trk_1');
  await settle();
  await capture(1, 'waiting', /shipment/);
  expect(await hub.list('/orders/stripe/pi_1/links')).toEqual([
    { kind: 'shipments', source: 'easypost', externalId: 'trk_1', via: 'reference' },
  ]);

  easypost.scan('trk_1', 'in_transit');
  expect(callsOf(await capture(1, 'done'))).toEqual(['read_order ok', 'capture ok']);
  await settle();
  expect(await hub.view('orders', 'stripe', 'pi_1')).toMatchObject({
    paymentStatus: 'paid',
    paid: { amount: 6400, currency: 'USD' },
  });
});

it('captures once when the parcel is heard of first, and everything comes twice', async () => {
  const scans = parcels.intercept(() => ship(2));
  parcels.send(...scans.toReversed(), ...scans);
  await settle();
  const authorized = payments.intercept(() => authorize(2));
  payments.send(...authorized, ...authorized);
  await capture(2, 'done');
  easypost.scan('trk_2', 'delivered');
  await settle();
  expect(stripe.callsTo('capture', 'pi_2')).toHaveLength(1);
});

it('reads what became of a capture whose reply and webhooks are lost', async () => {
  authorize(3);
  payments.held = [];
  stripe.next('capture', 'act_and_drop');
  ship(3);
  const flow = await capture(3, 'done').finally(() => (payments.held = undefined));
  expect(callsOf(flow)).toEqual(['read_order ok', 'capture unknown', 'read_order ok']);
});

it('does not capture for a parcel that the payment no longer names', async () => {
  authorize(4);
  stripe.intents.get('pi_4')!.metadata = { shipment_id: 'shp_5' };
  ship(4);
  await until('the read', () => stripe.callsTo('read_order', 'pi_4').length > 0);
  await capture(4, 'waiting', /shipment/);
  expect(stripe.callsTo('capture', 'pi_4')).toEqual([]);
  ship(5);
  await capture(4, 'done');
});

it('releases a hold on request', async () => {
  authorize(6);
  await capture(6, 'waiting');
  expect((await hub.api('POST', '/orders/stripe/pi_6/void')).status).toBe(202);
  await capture(6, 'cancelled');
  expect(stripe.count('void', 'pi_6')).toBe(1);
});

it('refunds once under one key while Stripe is slow over it', async () => {
  const { open, opened } = gate();
  stripe.next('refund', (act) => opened.then(act));
  // Stripe is done just as it turns the third request away. Later, the hub would have asked a person.
  stripe.chaos = () => void (stripe.callsTo('refund').length === 3 && open());
  const amount = { amount: 1500, currency: 'USD' };
  expect((await hub.api('POST', '/orders/stripe/pi_1/refund', { amount })).status).toBe(202);
  await flowIn(hub, 'refund:stripe:pi_1', 'done');
  stripe.chaos = () => undefined;
  expect(stripe.callsTo('refund')).toHaveLength(3);
  await settle();
  expect(new Set(keysOf(stripe.callsTo('refund'))).size).toBe(1);
  expect(stripe.count('refund', 'pi_1')).toBe(1);
  expect((await hub.view('orders', 'stripe', 'pi_1')).refunded).toEqual(amount);
});

it('captures once though it is killed with its request at Stripe', async () => {
  authorize(7);
  payments.held = [];
  const killed = gate();
  stripe.next('capture', async (act) => {
    await hub.stop('SIGKILL');
    return act().finally(killed.open);
  });
  ship(7);
  await killed.opened;
  await hub.start();
  await capture(7, 'done').finally(() => (payments.held = undefined));
  expect(stripe.callsTo('capture', 'pi_7')).toHaveLength(1);
});

it('keeps client secrets out of all that it stores, shows and logs', async () => {
  // The refusal holds the whole PaymentIntent.
  stripe.next('capture', (act) => {
    stripe.cancel('pi_8');
    return act();
  });
  authorize(8);
  ship(8);
  await capture(8, 'cancelled');
  const object = { payments: [{ payment_intent: stripe.intents.get('pi_8') }] };
  const passed = { id: 'evt_passed', type: 'invoice.sent', data: { object } };
  await hub.deliver('stripe', passed, JSON.stringify(passed).slice(0, -1));

  const feed = JSON.stringify(await hub.list('/feed'));
  expect(feed).toContain('evt_passed');
  const folder = join(hub.dir, 'data');
  const stored = readdirSync(folder).map((file) => readFileSync(join(folder, file), 'latin1'));
  expect(stored.join()).toContain('evt_passed');
  expect([feed, hub.output, ...stored].join().match(/pi_\d_secret_\w+/g)).toBeNull();
});
