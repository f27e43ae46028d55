import { adapter } from '../../../../test/support/adapter';

const { after, changed, identity } = adapter('dzbuild', { timezone: 'Africa/Algiers' });
const dzd = (amount: number) => ({ amount, currency: 'DZD' });

it.each(['confirmed', 'shipped', 'delivered', 'cancelled', 'returned'])(
  'an order is %s',
  (status) => {
    expect(after(`order.${status}`, 'order.created')).toMatchObject({
      status,
      total: dzd(460000),
      customer: { phone: '0550000017' },
    });
  },
);

it('reads the whole order from the webhook of an app', () => {
  expect(after('app_order.processing')).toMatchObject({
    externalId: '2217',
    status: 'processing',
    paymentStatus: 'paid',
    placedAt: '2026-06-02T08:10:00.000Z',
    lines: [{ sku: 'POT-1', quantity: 2, unitPrice: dzd(200000) }],
  });
});

it('counts a payment once by its reference, and confirms nothing by it', () => {
  const again = changed('payment.received', { occurred_at: '2026-06-03T00:00:00Z' });
  expect(after('order.created', 'payment.received', again)).toMatchObject({
    status: 'pending',
    paid: dzd(460000),
  });
});

it('knows a retry that has a new delivery id', () => {
  expect(identity(changed('order.created', { delivery_id: 'next' }))).toBe(
    identity('order.created'),
  );
});
