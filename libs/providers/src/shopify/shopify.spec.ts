import { erasureAskedBy, PayloadError } from '#inbox';
import { adapter, deliveriesOf, sourceOf } from '../../../../test/support/adapter';
import { fixtureNames } from '../../../../test/support/fixtures';
import { usd } from '../../../../test/support/fold';
import { withHeaders } from '../../../plugins/src/testing/adapter';

const { after, changed, identity, reports } = adapter('shopify');
const transaction = (changes: Record<string, unknown>) =>
  changed('order_transactions.create', changes);

it('follows an order, although its update comes first', () => {
  expect(after('orders.fulfilled', 'orders.paid', 'orders.create')).toMatchObject({
    status: 'shipped',
    paymentStatus: 'paid',
    number: '#1042',
    total: usd(5490),
    placedAt: '2026-03-02T14:00:00.000Z',
    customer: { name: 'Mara Lindqvist', email: 'mara@example.com' },
    lines: [{ sku: 'TEA-01', quantity: 2, unitPrice: usd(2495) }],
  });
});

it('tells one body under two topics apart', () => {
  expect(changed('orders.paid', {}).body).toEqual(changed('orders.updated', {}).body);
  expect(identity('orders.paid')).not.toBe(identity('orders.updated'));
});

it('keeps every digit of an id', () => {
  const { body, headers } = changed('orders.create', {});
  const json = JSON.stringify(body).replace('5500417', '9007199254740993');
  expect(reports(withHeaders(json, headers))[0]!.externalId).toBe('9007199254740993');
});

it('believes the body over the topic', () => {
  const undone = { financial_status: 'voided', cancelled_at: '2026-03-02T10:00:00-05:00' };
  expect(after(changed('orders.paid', undone))).toMatchObject({
    status: 'cancelled',
    paymentStatus: 'voided',
  });
});

it.each([
  ['capture', 'success', 'paid', usd(5490)],
  ['sale', 'success', 'unknown', usd(5490)],
  ['authorization', 'success', 'authorized', null],
  ['authorization', 'failure', 'failed', null],
  ['sale', 'pending', 'unpaid', null],
  ['capture', 'error', 'failed', null],
])('reads a transaction of kind %s and status %s', (kind, status, paymentStatus, paid) => {
  expect(after(transaction({ kind, status }))).toMatchObject({ paymentStatus, paid });
});

it('voids the authorization that a void names', () => {
  const hold = transaction({ kind: 'authorization', id: 7100030, parent_id: null });
  expect(after(transaction({ kind: 'void' }), hold)).toMatchObject({
    paymentStatus: 'voided',
    authorizations: [{ id: '7100030', voided: true }],
  });
});

it('counts a refund once under both topics, and only when it has succeeded', () => {
  const refund = transaction({ id: 7100032, kind: 'refund', amount: '24.95' });
  expect(after('orders.paid', 'refunds.create', refund)).toMatchObject({
    paymentStatus: 'partially_refunded',
    refunded: usd(2495),
  });
  expect(reports(transaction({ kind: 'refund', status: 'pending' }))).toEqual([]);
  expect(reports(changed('refunds.create', { 'transactions.0.status': 'failure' }))).toEqual([]);
  expect(reports(changed('refunds.create', { transactions: [] }))).toEqual([]);
});

it.each([
  ['pending', null, 'scheduled'],
  ['success', null, 'label_created'],
  ['success', 'label_printed', 'label_created'],
  ['success', 'confirmed', 'label_created'],
  ['success', 'in_transit', 'in_transit'],
  ['success', 'delivered', 'delivered'],
  ['cancelled', 'in_transit', 'cancelled'],
  ['error', null, 'failed'],
])('reads a fulfilment that is %s, and %s at the carrier, as %s', (status, carrier, ours) => {
  const fulfilment = changed('fulfillments.create', { status, shipment_status: carrier });
  expect(after(fulfilment)).toMatchObject({ status: ours, orderId: '5500417' });
});

it('keeps a parcel on the road when its fulfilment is edited', () => {
  const edit = changed('fulfillments.create', { updated_at: '2026-03-02T18:00:00-05:00' });
  expect(after('fulfillment_events.create', edit).status).toBe('in_transit');
});

describe('customers/redact', () => {
  const redact = (changes = {}) => changed('customers.redact', changes);
  const asked = (payload: unknown, settings: object = { erase: true }) => {
    const source = sourceOf('shopify', settings);
    return erasureAskedBy(source, deliveriesOf(source, payload)[0]!);
  };

  it('names the customer and the orders, and is passed through', () => {
    expect(asked(redact())).toEqual({
      email: 'ilse.varga@example.com',
      phone: '+15555550142',
      aggregates: [
        { kind: 'orders', externalId: '5500388' },
        { kind: 'orders', externalId: '5500391' },
      ],
    });
    expect(reports(redact())).toEqual([]);
  });

  it('asks nothing unless the source opts in, which does not outdate it', () => {
    expect(asked(redact(), {})).toBeUndefined();
    expect(sourceOf('shopify', { erase: true }).settings.readingSettings()).toEqual(
      sourceOf('shopify').settings.readingSettings(),
    );
  });

  it('takes a customer with no orders, and asks nothing if it names nobody', () => {
    const bare = { orders_to_redact: [], 'customer.phone': null };
    expect(asked(redact(bare))).toEqual({ email: 'ilse.varga@example.com', aggregates: [] });
    expect(asked(redact({ ...bare, 'customer.email': ' ' }))).toBeUndefined();
  });

  it('erases nothing for the body of another topic, nor under another topic', () => {
    const { headers, body } = redact();
    const others = fixtureNames('shopify').filter((name) => name !== 'customers.redact');
    for (const name of others)
      expect(asked(withHeaders(changed(name, {}).body, headers))).toBeUndefined();
    expect(asked(redact({ orders_to_redact: undefined, orders_requested: [1] }))).toBeUndefined();
    expect(asked(withHeaders(body, { 'x-shopify-topic': 'customers/update' }))).toBeUndefined();
  });

  it('does not drop a request that it cannot read', () => {
    expect(() => asked(redact({ orders_to_redact: 'all' }))).toThrow(PayloadError);
  });
});
