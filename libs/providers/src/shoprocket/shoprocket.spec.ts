import { adapter } from '../../../../test/support/adapter';
import { inEveryOrder } from '../../../../test/support/permutations';

const { after, changed } = adapter('shoprocket');
const eur = (amount: number) => ({ amount, currency: 'EUR' });

it.each([
  [['order.created'], 'pending', 'unpaid'],
  [['order.created', 'order.paid'], 'confirmed', 'paid'],
  [['order.paid', 'order.fulfilled', 'order.refunded'], 'shipped', 'partially_refunded'],
  [['order.created', 'order.cancelled'], 'cancelled', 'voided'],
])('%j leaves the order %s and %s', (names, status, paymentStatus) => {
  expect(after(...names)).toMatchObject({ status, paymentStatus, total: eur(5700) });
});

it('takes `refunded` for a running total', () => {
  const rest = changed('order.refunded', {
    id: 'evt_rest',
    createdAt: '2026-08-15T00:00:00Z',
    'data.refunded': eur(5700),
    'data.refund': undefined,
  });
  expect(after('order.refunded').refunded).toEqual(eur(950));
  expect(after(rest, 'order.refunded')).toMatchObject({
    refunded: eur(5700),
    paymentStatus: 'refunded',
  });
});

it('does not guess the amount of a refund', () => {
  const bare = changed('order.paid', { id: 'evt_bare', type: 'order.refunded' });
  expect(after('order.paid', bare)).toMatchObject({
    paymentStatus: 'partially_refunded',
    refunded: null,
  });
});

it('voids the payment of a paid order that is cancelled', () => {
  for (const arrival of inEveryOrder(['order.paid', 'order.cancelled']))
    expect(after(...arrival)).toMatchObject({ status: 'cancelled', paymentStatus: 'voided' });
});

it('believes an order that is further on than its event', () => {
  const late = changed('order.paid', {
    'data.paymentStatus': 'cancelled',
    'data.cancelledAt': '2026-08-14T10:19:00Z',
  });
  expect(after(late)).toMatchObject({ status: 'cancelled', paymentStatus: 'voided' });
});
