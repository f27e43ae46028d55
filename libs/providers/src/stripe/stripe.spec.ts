import Stripe from 'stripe';
import { meaningOf } from '#inbox';
import { adapter, deliveriesOf, refusalOf, sourceOf } from '../../../../test/support/adapter';
import { fixture, fixtureNames } from '../../../../test/support/fixtures';

const { source, changed, after, reports, identity } = adapter('stripe');
const AUTHORIZED = 'payment_intent.amount_capturable_updated';
const PAID = 'payment_intent.succeeded';
const OLD = { api_version: '2022-11-15' };
const eur = (amount: number) => ({ amount, currency: 'EUR' });
const typesOf = (payload: unknown) => reports(payload).map(({ type }) => type);

/** A fixture with members of its `data.object` changed. */
function having(name: string, members: object, envelope: object = {}) {
  const payload = changed(name, { ...envelope });
  Object.assign(payload.data.object, members);
  return payload;
}

describe("a delivery that Stripe's own library signs", () => {
  const secret = 'whsec_bWFkZSB1cCBmb3IgYSB0ZXN0';
  const payload = JSON.stringify(fixture('stripe', AUTHORIZED), null, 2);
  const signed = (key: string, timestamp = Math.floor(Date.now() / 1000)) =>
    Stripe.webhooks.generateTestHeaderString({ payload, secret: key, timestamp });
  const check = (header: string) =>
    refusalOf(sourceOf('stripe', { secret }), {
      headers: { 'stripe-signature': header },
      body: Buffer.from(payload),
    });

  it('is accepted, also beside the signature of a secret that is being rolled', async () => {
    const time = Math.floor(Date.now() / 1000);
    const [, signature] = signed(secret, time).split(',');
    expect(await check(signed(secret))).toBeUndefined();
    expect(await check(`${signed('whsec_old', time)},${signature},v0=00`)).toBeUndefined();
  });

  it('is refused with another secret, an old time, or only as v0', async () => {
    expect(await check(signed('whsec_other'))).toMatch(/does not match/);
    expect(await check(signed(secret, 1_700_000_000))).toMatch(/time/);
    expect(await check(signed(secret).replace('v1=', 'v0='))).toMatch(/malformed/);
  });
});

describe('a client secret', () => {
  const SECRET_PART = 'madeUpForTheseTests0001';
  const stored = (body: unknown) => deliveriesOf(source, body)[0]!;

  it('is in no stored body', () => {
    const bodies = fixtureNames('stripe').map((name) => fixture('stripe', name));
    expect(JSON.stringify(bodies)).toContain(SECRET_PART);
    for (const body of bodies) expect(stored(body).body.toString()).not.toContain(SECRET_PART);
  });

  it('is taken out of a passed-through event at any depth, and nothing else is', () => {
    const event = (secret: string | null, part: string) => ({
      id: 'evt_1',
      type: 'invoice.finalized',
      data: {
        object: {
          name: 'Inês "client_secret": "kept"',
          confirmation_secret: { client_secret: secret },
          payments: [{ payment_intent: { client_secret: secret, amount: 5 } }],
          url: `https://pay.example/?setup_intent_client_secret=seti_1_secret_${part}&a=b`,
        },
        previous_attributes: { client_secret: secret },
      },
    });
    const written = (body: object) => JSON.stringify(body, null, 2);
    expect(meaningOf(source, stored(written(event('of "another" form', SECRET_PART))))).toEqual({
      passed: { eventType: 'invoice.finalized', json: written(event(null, 'removed')) },
    });
  });

  it('is taken out of a body that is cut short', () => {
    expect(stored('{"client_secret": "pi_1_secret_abc').body.toString()).toBe(
      '{"client_secret": null',
    );
  });

  it("leaves the event's id as the deduplication key", () => {
    const payload = fixture('stripe', AUTHORIZED);
    expect(identity({ ...payload, pending_webhooks: 3 })).toBe(payload.id);
  });
});

describe('a payment', () => {
  it('is an order with the references in its metadata', () => {
    expect(after('payment_intent.created', AUTHORIZED)).toMatchObject({
      externalId: 'pi_Kettle41',
      status: 'pending',
      paymentStatus: 'authorized',
      authorizedAt: '2026-03-02T09:31:00.000Z',
      total: eur(6400),
      number: '1001',
      shipmentReference: 'shp_5c1e',
      customer: { name: 'Inês Prado', email: 'ines@example.com' },
    });
    const own = adapter('stripe', { orderNumberKey: 'shop.ref', shipmentKey: 'parcel' });
    const metadata = { 'shop.ref': 'A-7', order_id: '1001', shipment_id: 'shp_5c1e' };
    expect(own.after(having(AUTHORIZED, { metadata }))).toMatchObject({
      number: 'A-7',
      shipmentReference: null,
    });
  });

  it('is authorized by a second card in the same second as the first was declined', () => {
    const declined = changed('payment_intent.payment_failed', {
      created: fixture('stripe', AUTHORIZED).created,
    });
    expect(after(declined).paymentStatus).toBe('failed');
    expect(after(AUTHORIZED, declined).paymentStatus).toBe('authorized');
  });

  it('is not authorized when nothing is left to capture', () => {
    expect(typesOf(having(AUTHORIZED, { status: 'succeeded' }))).toEqual(['OrderAmended']);
  });

  it('is paid what was received, by a capture or at once', () => {
    expect(after(having(PAID, { amount_received: 5000 }), AUTHORIZED)).toMatchObject({
      status: 'confirmed',
      paymentStatus: 'paid',
      total: eur(6400),
      paid: eur(5000),
    });
    expect(typesOf(PAID)).toEqual(['OrderCaptured']);
    expect(typesOf(having(PAID, { capture_method: 'automatic' }))).toEqual(['OrderPaid']);
  });

  it('is voided and cancelled with its PaymentIntent', () => {
    expect(
      after(having('payment_intent.canceled', { id: 'pi_Kettle41' }), AUTHORIZED),
    ).toMatchObject({ status: 'cancelled', paymentStatus: 'voided' });
  });

  it.each([
    ['jpy', 500, 500],
    ['kwd', 5120, 5120],
    ['huf', 500, 500],
    ['isk', 500, 5],
    ['mga', 500, 50_000],
  ])('in %s of %d has %d minor units', (currency, amount, minor) => {
    expect(after(having(AUTHORIZED, { currency, amount })).total).toEqual({
      amount: minor,
      currency: currency.toUpperCase(),
    });
  });

  it.each([
    ['ugx', 500, /amount is in UGX/],
    ['isk', 550, /amount is not an exact amount of ISK/],
  ])('in %s of %d is parked', (currency, amount, reason) => {
    expect(() => reports(having(AUTHORIZED, { currency, amount }))).toThrow(reason);
  });
});

describe('a refund', () => {
  it('counts once, however many events tell of it', () => {
    expect(after(PAID, 'charge.refunded', 'refund.created', 'refund.updated')).toMatchObject({
      paymentStatus: 'partially_refunded',
      refunded: eur(1500),
      refunds: [{ id: 're_Lid1' }],
    });
  });

  it('of all that was captured is a full one', () => {
    const charge = { amount_captured: 1500, refunded: true };
    const view = after(having(PAID, { amount_received: 1500 }), having('charge.refunded', charge));
    expect(view).toMatchObject({ paymentStatus: 'refunded', refunded: eur(1500) });
  });

  it('is not the released hold that older API versions write as one', () => {
    const released = { captured: false, amount_captured: 0, amount_refunded: 6400, refunded: true };
    expect(reports(having('charge.refunded', released, OLD))).toEqual([]);
    expect(reports(having('charge.refunded', { amount_captured: 4900 }, OLD))).toEqual([]);
    expect(reports(changed('refund.created', OLD))).toEqual([]);
    expect(after(having('charge.refunded', { amount_captured: 5400 }, OLD)).refunded).toEqual(
      eur(500),
    );
  });

  it.each([{ status: 'failed' }, { status: 'requires_action' }, { payment_intent: null }])(
    'with %j is passed through',
    (members) => expect(reports(having('refund.created', members))).toEqual([]),
  );

  it('is what a dispute counts as, until its money comes back', () => {
    const disputed = [PAID, 'charge.dispute.funds_withdrawn'];
    expect(after(...disputed)).toMatchObject({
      paymentStatus: 'partially_refunded',
      refunded: eur(4900),
    });
    expect(after('charge.dispute.funds_reinstated', ...disputed)).toMatchObject({
      paymentStatus: 'paid',
      refunds: [],
      authorizations: [],
    });
  });
});

describe('a subscription', () => {
  const [CREATED, UPDATED] = ['customer.subscription.created', 'customer.subscription.updated'];

  it("has its item's price and period, wherever the API version puts the period", () => {
    expect(after(CREATED)).toMatchObject({
      status: 'active',
      plan: 'price_Beans',
      quantity: 2,
      amount: eur(1150),
      billingCycle: 'month',
      nextRenewalAt: '2026-04-02T09:30:00.000Z',
    });
    const older = changed(CREATED, {
      'data.object.items.data.0.current_period_end': undefined,
      'data.object.current_period_end': 1_780_000_000,
    });
    expect(after(older).nextRenewalAt).toBe('2026-05-28T20:26:40.000Z');
  });

  it.each([
    ['incomplete', 'trialing', 'Activated', 'active'],
    ['past_due', 'active', 'Recovered', 'active'],
    ['paused', 'active', 'Resumed', 'active'],
    ['past_due', 'unpaid', 'Suspended', 'suspended'],
    ['trialing', 'paused', 'Paused', 'paused'],
    ['incomplete', 'incomplete_expired', 'Expired', 'expired'],
    [undefined, 'past_due', 'Amended', 'past_due'],
  ])('that goes from %s to %s is %s', (before, status, event, ours) => {
    const payload = having(UPDATED, { status }, { 'data.previous_attributes.status': before });
    expect(typesOf(payload)).toEqual([`Subscription${event}`]);
    expect(after(payload)).toMatchObject({ status: ours, providerStatus: status });
  });

  it('is not active before its first payment', () => {
    expect(after(having(CREATED, { status: 'incomplete' })).status).toBe('unknown');
  });

  it('is renewed by the invoice of a cycle, which leaves its status to its own events', () => {
    const older = having('invoice.paid', { parent: undefined, subscription: 'sub_Beans7' });
    for (const paid of ['invoice.paid', older])
      expect(after(UPDATED, paid)).toMatchObject({
        status: 'past_due',
        renewals: [{ id: 'in_Beans8', amount: eur(2300) }],
      });
    expect(reports(having('invoice.paid', { billing_reason: 'subscription_create' }))).toEqual([]);
    expect(reports(having('invoice.paid', { parent: null }))).toEqual([]);
  });
});
