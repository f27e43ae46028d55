// Stripe's own library is the judge of our client's requests, and of the simulator's answers.
import Stripe from 'stripe';
import { paymentGateway, refundGateway } from '#order';
import { NeedsPerson } from '#sagas';
import { StripeSimulator } from '#sandbox';
import { ProviderLine } from '../../libs/sagas/src/calls/provider-line';
import { sourceOf } from '../support/adapter';
import { apiOf, gate } from '../support/rig';
import { until } from '../support/until';

let simulator: StripeSimulator;
let sdk: Stripe;

async function simulate() {
  simulator = await new StripeSimulator().start();
  const { hostname: host, port } = new URL(simulator.url);
  sdk = new Stripe(simulator.key, {
    host,
    port,
    protocol: 'http',
    maxNetworkRetries: 0,
    telemetry: false,
  });
}

function client(key = 'key-1') {
  const source = sourceOf('stripe', { api: apiOf(simulator) });
  const task = { key, beforeEffect: async () => Infinity, attempted: () => undefined };
  const tools = { source, http: new ProviderLine(source, source.settings.api!).httpFor(task) };
  return { payments: paymentGateway.connect(tools), refunds: refundGateway.connect(tools) };
}

const usd = (amount: number) => ({ amount, currency: 'USD' });
const options = { idempotencyKey: 'key-1' };

beforeEach(simulate);
afterEach(() => simulator.stop());

describe("our request is the library's", () => {
  /** An operation stands for one method and path. */
  async function requestOf(send: () => Promise<unknown>) {
    await simulator.stop();
    await simulate();
    simulator.authorize('pi_held');
    simulator.authorize('pi_paid');
    simulator.capture('pi_paid');
    await send();
    return simulator.calls.map(({ operation, params, query, bytes, headers }) => ({
      operation,
      params,
      query: query.toString(),
      body: bytes.toString(),
      type: operation === 'read_order' ? undefined : headers['content-type'],
      headers: [headers.authorization, headers['idempotency-key'], headers['stripe-version']],
    }));
  }
  const refund = { payment_intent: 'pi_paid', amount: 1500 };
  const reason = 'Lid & spout = 2 × chipped';

  it.each<[string, () => Promise<unknown>, () => Promise<unknown>]>([
    [
      'to read a hold',
      () => client().payments.hold('pi_held'),
      () => sdk.paymentIntents.retrieve('pi_held'),
    ],
    [
      'to capture',
      () => client().payments.capture('pi_held'),
      () => sdk.paymentIntents.capture('pi_held', {}, options),
    ],
    [
      'to void',
      () => client().payments.void('pi_held', null),
      () => sdk.paymentIntents.cancel('pi_held', {}, options),
    ],
    [
      'to read a balance',
      () => client().refunds.balance('pi_paid'),
      () => sdk.paymentIntents.retrieve('pi_paid', { expand: ['latest_charge'] }),
    ],
    [
      "to refund for one of Stripe's reasons",
      () => client().refunds.refund('pi_paid', usd(1500), 'duplicate'),
      () => sdk.refunds.create({ ...refund, reason: 'duplicate' }, options),
    ],
    [
      'to refund for another reason',
      () => client().refunds.refund('pi_paid', usd(1500), reason),
      () => sdk.refunds.create({ ...refund, metadata: { reason } }, options),
    ],
  ])('%s', async (_name, ours, theirs) => {
    const expected = await requestOf(theirs);
    expect(expected).toHaveLength(1);
    expect(await requestOf(ours)).toEqual(expected);
  });
});

describe("the simulator's idempotency keys", () => {
  const refund = (amount = 100) => sdk.refunds.create({ payment_intent: 'pi_1', amount }, options);
  beforeEach(() => {
    simulator.authorize('pi_1');
    simulator.capture('pi_1');
  });

  it('give the first answer again, and refuse other parameters', async () => {
    const { id } = await refund();
    expect(await refund()).toMatchObject({ id });
    await expect(refund(200)).rejects.toMatchObject({ type: 'StripeIdempotencyError' });
    expect(simulator.count('refund', 'pi_1')).toBe(1);
  });

  it('keep a 500, but not a 429', async () => {
    simulator.next('refund', 'throttle');
    simulator.next('refund', 'fail');
    for (const statusCode of [429, 500, 500])
      await expect(refund()).rejects.toMatchObject({ statusCode });
  });

  it('answer 409 while the first request is at work', async () => {
    const { open, opened } = gate();
    simulator.next('refund', (act) => opened.then(act));
    const first = refund();
    await until('the first request', () => simulator.calls.length === 1);
    await expect(refund()).rejects.toMatchObject({ statusCode: 409 });
    open();
    expect(await first).toMatchObject({ amount: 100 });
  });
});

describe('our client', () => {
  it("refunds in Stripe's units, and never a rounded amount", async () => {
    simulator.authorize('pi_isk', {}, 500_000, 'isk');
    simulator.capture('pi_isk');
    const { refunds } = client();
    await refunds.refund('pi_isk', { amount: 1200, currency: 'ISK' }, undefined);
    expect(simulator.callsTo('refund')[0]!.bytes.toString()).toContain('amount=120000');
    expect(await refunds.balance('pi_isk')).toMatchObject({
      state: 'partially_refunded',
      paid: { amount: 5000, currency: 'ISK' },
      refunded: { amount: 1200, currency: 'ISK' },
    });
    const fraction = refunds.refund('pi_mga', { amount: 150, currency: 'MGA' }, undefined);
    await expect(fraction).rejects.toThrow(NeedsPerson);
  });

  it.each([{ amount_received: 100 }, { status: 'requires_action' }])(
    'leaves a hold with %j to a person',
    async (members) => {
      simulator.authorize('pi_1');
      Object.assign(simulator.intents.get('pi_1')!, members);
      await expect(client().payments.hold('pi_1')).rejects.toThrow(NeedsPerson);
    },
  );

  it('takes a refund that is answered as failed for a refusal', async () => {
    simulator.next('refund', async () => ({ body: { object: 'refund', status: 'failed' } }));
    await expect(client().refunds.refund('pi_1', usd(1), undefined)).rejects.toThrow(
      'refund was refused: 200 failed',
    );
  });
});
