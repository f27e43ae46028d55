import { createHmac } from 'node:crypto';
import {
  deliveriesOf,
  reportsOf,
  SECRET,
  sourceOf,
  viewAfter,
} from '../../../../test/support/adapter';
import { fixture } from '../../../../test/support/fixtures';
import { inEveryOrder } from '../../../../test/support/permutations';

const source = sourceOf('vrio', { timezone: 'America/Denver', currency: 'USD' });
const vrio = (name: string, changes = {}) => fixture('vrio', name, changes);
const after = (...names: string[]) => viewAfter(source, ...names.map((name) => vrio(name)));
const usd = (amount: number) => ({ amount, currency: 'USD' });

it.each([
  ['', 'hex'],
  ['', 'base64'],
  ['sha256=', 'hex'],
  ['sha256=', 'base64'],
] as const)('accepts a signature written as %p and %s', async (prefix, encoding) => {
  const body = Buffer.from('{}');
  const signature = prefix + createHmac('sha256', SECRET).update(body).digest(encoding);
  const request = { body, query: {}, headers: { 'x-webhook-signature': signature } };
  expect(
    await source.provider.authentication(source.settings).check(request, source.settings, 0),
  ).toBeUndefined();
});

it('knows a duplicate by its event id, as a number or as text, else by its content', () => {
  const identity = (body: unknown) => deliveriesOf(source, body)[0]!.identity;
  expect(identity({ webhook_event_id: 7, a: 1 })).toBe(identity({ webhook_event_id: '7' }));
  expect(identity('{"a":1,"b":2.50}')).toBe(identity('{ "b": 2.5, "a": 1 }'));
  expect(identity({ a: 1 })).not.toBe(identity({ a: 2 }));
});

describe('shipments', () => {
  it.each([
    ['shipment_scheduled', 'scheduled'],
    ['shipment_fulfilled', 'released'],
    ['shipment_shipped', 'in_transit'],
    ['shipment_cancelled', 'cancelled'],
    ['shipment_error', 'failed'],
    ['shipment_skipped', 'skipped'],
    ['shipment_rma', 'returned'],
    ['shipment_address_updated', 'unknown'],
    ['shipment_item_updated', 'unknown'],
  ])('%s alone leaves it %s', (name, status) => {
    expect(after(name).status).toBe(status);
  });

  it('lays partial changes over the schedule, with times in the zone of the source', () => {
    expect(
      after(
        'shipment_shipped',
        'shipment_item_updated',
        'shipment_address_updated',
        'shipment_scheduled',
      ),
    ).toMatchObject({
      orderId: '903311',
      scheduledFor: '2026-07-08T14:00:00.000Z',
      items: [{ sku: 'TEA-SEN-100', name: 'Sencha tin', quantity: 5 }],
      address: { line1: '902 Ferry Road', line2: null, city: 'Helena', country: 'US' },
      trackingNumber: '1Z44E07W0312345670',
      carrier: 'UPS',
    });
  });

  it('keeps every digit of a 64-bit id', () => {
    const body = JSON.stringify(vrio('shipment_scheduled')).replace(
      '640213',
      '9223372036854775807',
    );
    expect(viewAfter(source, body).externalId).toBe('9223372036854775807');
  });

  it('dates a cancellation by its record when the envelope has no time', () => {
    const undated = vrio('shipment_cancelled', { webhook_event_date: undefined });
    expect(viewAfter(source, undated).updatedAt).toBe('2026-07-09T15:59:58.000Z');
  });

  it.each([
    ['shipment_id', null, 'webhook_data.shipment.shipment_id is missing'],
    [
      'date_scheduled',
      'soon',
      'webhook_data.shipment.date_scheduled is not a date and time: "soon"',
    ],
    ['shipment_items', [{ quantity: 'two' }], 'shipment_items[0].quantity is not a number'],
  ])('names a bad %s', (field, value, reason) => {
    const bad = vrio('shipment_scheduled', { [`webhook_data.shipment.${field}`]: value });
    expect(() => reportsOf(source, bad)).toThrow(reason);
  });
});

describe('orders', () => {
  it.each([
    [['order_created'], 'pending', 'unpaid'],
    [['order_created', 'order_abandoned'], 'abandoned', 'unpaid'],
    [['order_abandoned', 'order_ordered'], 'confirmed', 'paid'],
    [['order_created', 'order_updated'], 'pending', 'authorized'],
    [['authorization_pending'], 'pending', 'unpaid'],
    [['authorization_declined'], 'pending', 'failed'],
    [['authorization_declined', 'authorization_approved'], 'pending', 'authorized'],
    [['authorization_approved', 'capture_declined'], 'pending', 'failed'],
    [['capture_declined', 'capture_approved', 'transaction_skipped'], 'confirmed', 'paid'],
  ])('%j leaves it %s and %s', (names, status, paymentStatus) => {
    expect(after(...names)).toMatchObject({ status, paymentStatus });
  });

  it('counts a capture as a payment and an authorization as none', () => {
    expect(after('authorization_approved')).toMatchObject({
      total: usd(4350),
      paid: null,
      authorizationId: '7700103',
    });
    expect(after('order_created', 'authorization_approved', 'capture_approved')).toMatchObject({
      paid: usd(4350),
      lines: [{ name: 'Tea club', quantity: 3, unitPrice: usd(1450) }],
      customer: { name: 'Sample Buyer', email: 'buyer@example.com' },
    });
  });

  it('keeps a hold when a later authorization is declined', () => {
    const later = vrio('authorization_declined', { webhook_event_date: '2026-07-05 23:00:00' });
    expect(viewAfter(source, vrio('authorization_approved'), later).paymentStatus).toBe(
      'authorized',
    );
  });

  it('moves no money for a transaction type that Vrio does not document', () => {
    const other = vrio('capture_approved', { 'webhook_data.transaction.transaction_type_id': 42 });
    expect(viewAfter(source, other)).toMatchObject({ paymentStatus: 'unknown', paid: null });
  });

  it('leaves amounts unknown when the source has no currency', () => {
    expect(viewAfter(sourceOf('vrio'), vrio('capture_approved'))).toMatchObject({
      paymentStatus: 'paid',
      total: null,
    });
  });
});

describe('subscriptions', () => {
  it.each([
    ['order_offer_activated', { status: 'active', amount: usd(1450), orderId: '903311' }],
    ['order_offer_paused', { status: 'paused' }],
    ['order_offer_cancelled', { status: 'cancelled', cancelledAt: '2026-07-10T15:00:00.000Z' }],
    ['order_offer_expired', { status: 'expired' }],
    ['order_offer_swapped', { plan: 'Coffee club' }],
    ['order_offer_quantity_changed', { quantity: 5 }],
    ['order_offer_frequency_changed', { billingCycle: 'Quarterly' }],
  ])('%s gives %j', (name, view) => {
    expect(after(name)).toMatchObject({ externalId: '3301', ...view });
  });

  it('follows a reactivation, but not an activation from before the cancellation', () => {
    const again = vrio('order_offer_activated', { webhook_event_date: '2026-08-01 00:00:00' });
    expect(viewAfter(source, again, vrio('order_offer_cancelled'))).toMatchObject({
      status: 'active',
      cancelledAt: null,
    });
    expect(after('order_offer_cancelled', 'order_offer_activated').status).toBe('cancelled');
  });
});

describe('transactions', () => {
  const [SALE, REFUND, VOID, CHARGEBACK, ALERT, AUTH, CAPTURE, REVERSAL] = [1, 2, 3, 4, 5, 6, 7, 9];
  /** Its id is also its minute. */
  const transaction = (id: number, type: number, total: string, rest = {}) =>
    vrio('capture_approved', {
      webhook_event_id: id,
      webhook_event_date: `2026-07-05 10:0${id}:00`,
      'webhook_data.transaction': {
        transaction_id: id,
        order_id: 903311,
        transaction_type_id: type,
        response_code: 100,
        transaction_total: total,
        ...rest,
      },
    });
  const sale = transaction(1, SALE, '80.00');
  const hold = transaction(1, AUTH, '80.00');
  const voiding = (id: number, parent: number | null, rest = {}) =>
    transaction(id, VOID, '80.00', { transaction_parent_id: parent, ...rest });
  const declined = { response_code: null, transaction_declined: true };
  const renewal = { transaction_cycle: 2 };
  const chargeback = transaction(2, CHARGEBACK, '80.00', { response_code: null });

  it.each<[string, unknown[], object]>([
    [
      'a refunded sale',
      [sale, transaction(2, REFUND, '80.00'), vrio('order_ordered')],
      { paymentStatus: 'refunded', total: usd(8000), paid: usd(8000), refunded: usd(8000) },
    ],
    ['a declined sale', [transaction(1, SALE, '80.00', declined)], { paymentStatus: 'failed' }],
    [
      'a declined refund',
      [sale, transaction(2, REFUND, '80.00', declined)],
      { paymentStatus: 'paid', refunded: null },
    ],
    [
      'a sale with no response yet',
      [transaction(1, SALE, '80.00', { response_code: null, transaction_declined: false })],
      { paymentStatus: 'unpaid', paid: null },
    ],
    ['a chargeback', [sale, chargeback], { paymentStatus: 'refunded' }],
    [
      'a reversed chargeback',
      [sale, chargeback, transaction(3, REVERSAL, '80.00')],
      { paymentStatus: 'paid', refunded: usd(0) },
    ],
    ['an alert', [sale, transaction(2, ALERT, '80.00')], { paymentStatus: 'paid' }],
    ['a voided hold', [hold, voiding(2, 1), vrio('order_updated')], { paymentStatus: 'voided' }],
    ['a void with no parent', [hold, voiding(2, null)], { paymentStatus: 'voided' }],
    ['a declined void', [hold, voiding(2, 1, declined)], { paymentStatus: 'authorized' }],
    [
      'a voided spare hold',
      [hold, transaction(2, AUTH, '90.00'), voiding(3, 1)],
      { paymentStatus: 'authorized' },
    ],
    [
      'a voided sale',
      [sale, voiding(2, 1), vrio('order_ordered')],
      { paymentStatus: 'voided', paid: null, authorizations: [] },
    ],
    [
      'a voided refund',
      [sale, transaction(2, REFUND, '80.00'), voiding(3, 2)],
      { paymentStatus: 'paid', refunded: null },
    ],
    [
      'an edit after a declined capture',
      [hold, transaction(2, CAPTURE, '80.00', declined), vrio('order_updated')],
      { paymentStatus: 'failed', declines: [{ id: '2', reason: null }] },
    ],
    [
      "a renewal's hold",
      [transaction(2, AUTH, '30.00', renewal)],
      { paymentStatus: 'unknown', total: null, authorizations: [] },
    ],
    [
      'a renewal',
      [sale, transaction(2, AUTH, '30.00', renewal), transaction(3, CAPTURE, '30.00', renewal)],
      { total: usd(8000), paid: usd(11000) },
    ],
    [
      'a refunded renewal',
      [sale, transaction(2, SALE, '95.00', renewal), transaction(3, REFUND, '95.00', renewal)],
      { paymentStatus: 'partially_refunded' },
    ],
  ])('reads %s in any order of arrival', (_name, payloads, view) => {
    for (const arrival of inEveryOrder(payloads))
      expect(viewAfter(source, ...arrival)).toMatchObject(view);
  });

  it("keeps the gateway's reason, bounded and without the card", () => {
    const words = `Card 4000 0000 0000 0002\nhas expired${'!'.repeat(500)}`;
    const capture = transaction(2, CAPTURE, '80.00', {
      ...declined,
      gateway_response_description: words,
    });
    expect(viewAfter(source, capture).declines).toEqual([
      { id: '2', reason: `${'Card … has expired'.padEnd(199, '!')}…` },
    ]);
  });
});

it.each([
  [2, null, 'cancelled'],
  [7, null, 'cancelled'],
  [2, '2026-07-05 19:01:40', 'confirmed'],
  [7, '2026-07-05 19:01:40', 'cancelled'],
  [6, null, 'pending'],
])('an order with status_type_id %p and date_ordered %p is %s', (id, ordered, status) => {
  const update = vrio('order_updated', {
    'webhook_data.order.status_type_id': id,
    'webhook_data.order.date_ordered': ordered,
  });
  expect(viewAfter(source, update, vrio('order_created')).status).toBe(status);
});

it.each([
  ['shipment_address_updated', 'shipment_status_id', 3, 'cancelled'],
  ['shipment_item_updated', 'shipment_status_id', 'Delivered', 'delivered'],
  ['shipment_scheduled', 'date_cancel', '2026-07-05 20:00:00', 'cancelled'],
  ['shipment_scheduled', 'date_cancel', '---', 'scheduled'],
  ['shipment_shipped', 'date_return', '2026-07-05 20:00:00', 'returned'],
  ['shipment_cancelled', 'shipment_status_id', 4, 'cancelled'],
])('%s with the %s %p is %s', (name, key, value, status) => {
  expect(viewAfter(source, vrio(name, { [`webhook_data.shipment.${key}`]: value })).status).toBe(
    status,
  );
});

it.each([
  [{}, 3, 'FedEx'],
  [{}, 9, 'Hermes'],
  [{}, 7, '7'],
  [{ DHL: 4 }, 4, 'DHL'],
  [{ fedex: 12 }, 3, '3'],
])('with the carriers %j, carrier %d is %s', (carriers, id, carrier) => {
  const own = sourceOf('vrio', { flows: { fulfilment: { carriers } } });
  const shipped = vrio('shipment_shipped', { 'webhook_data.shipment.carrier_id': id });
  expect(viewAfter(own, shipped)).toMatchObject({ carrier });
  expect(own.settings.readingSettings()).toMatchObject({ carriers });
});

it("shows a subscription's next renewal until it ends, whatever its unit price", () => {
  const changes = {
    'webhook_data.order_offer.next_recurring_date': '2026-08-10 08:00:00',
    'webhook_data.order_offer.next_recurring_amount': '43.50',
    'webhook_data.order_offer.order_offer_price': '0.125',
  };
  expect(viewAfter(source, vrio('order_offer_activated', changes))).toMatchObject({
    nextRenewalAt: '2026-08-10T14:00:00.000Z',
    nextRenewalAmount: usd(4350),
    amount: null,
  });
  expect(viewAfter(source, vrio('order_offer_cancelled', changes)).nextRenewalAt).toBeNull();
});
