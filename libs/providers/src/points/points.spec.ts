import { deliveriesOf, reportsOf, sourceOf, viewAfter } from '../../../../test/support/adapter';
import { fixture } from '../../../../test/support/fixtures';
import { inEveryOrder } from '../../../../test/support/permutations';

const source = sourceOf('points');
const points = (name: string, changes = {}) => fixture('points', name, changes);
const sar = (amount: number) => ({ amount, currency: 'SAR' });

it.each([
  [['authorized'], 'pending', 'authorized'],
  [['authorized', 'captured'], 'confirmed', 'paid'],
  [['approved'], 'confirmed', 'paid'],
  [['approved', 'completed'], 'confirmed', 'paid'],
  [['authorized', 'cancelled'], 'cancelled', 'authorized'],
  [['shipping_status_updated', 'refunded'], 'shipped', 'partially_refunded'],
  [['approved', 'auto_refunded'], 'confirmed', 'refunded'],
])('%j leaves the order %s and %s', (names, status, paymentStatus) => {
  const view = viewAfter(source, ...names.map((name) => points(name)));
  expect(view).toMatchObject({ status, paymentStatus, number: 'PT-7731', total: sar(31240) });
});

it('knows a retry with a new timestamp for a duplicate', () => {
  const retry = points('refunded', { timestamp: '2026-08-06T10:05:00Z' });
  expect(deliveriesOf(source, retry)[0]!.identity).toBe(
    deliveriesOf(source, points('refunded'))[0]!.identity,
  );
});

it('adds a second partial refund of the same amount', () => {
  const second = points('refunded', { 'order.updated_at': '2026-08-06T11:00:00Z' });
  expect(viewAfter(source, points('refunded'), second).refunded).toEqual(sar(8020));
});

it('keeps a shipping status that it does not know, and nothing else moves', () => {
  const novel = points('shipping_status_updated', { 'order.status': 'at_customs' });
  expect(viewAfter(source, points('approved'), novel)).toMatchObject({
    status: 'confirmed',
    providerStatus: 'at_customs',
  });
});

it('refuses to round an amount', () => {
  expect(() => reportsOf(source, points('captured', { 'order.total_price': 1.005 }))).toThrow(
    'order.total_price is not a whole number of SAR minor units: "1.005"',
  );
});

const shipping = (minute: number, status: string, orderStatus = 'authorized') =>
  points('shipping_status_updated', {
    'order.updated_at': `2026-09-01T09:0${minute}:00Z`,
    'order.status': status,
    'order.order_status': orderStatus,
  });

it.each<[string, unknown[], object]>([
  [
    'the shipping is cancelled',
    [points('authorized'), shipping(1, 'delivery_is_in_progress'), shipping(2, 'cancelled')],
    { status: 'pending', paymentStatus: 'authorized' },
  ],
  [
    'it is sent again',
    [shipping(1, 'cancelled'), shipping(2, 'delivered')],
    { status: 'delivered' },
  ],
  [
    'a shipping shows a cancelled order',
    [shipping(1, 'delivered', 'cancelled')],
    { status: 'cancelled' },
  ],
  [
    'a shipping shows a refund',
    [points('approved'), shipping(1, 'new', 'fully_refunded')],
    { paymentStatus: 'refunded' },
  ],
  [
    'a completed order ships',
    [points('completed'), shipping(1, 'delivery_is_in_progress', 'approved')],
    { status: 'shipped', paymentStatus: 'paid' },
  ],
])('in any order of arrival, when %s', (_name, payloads, view) => {
  for (const arrival of inEveryOrder(payloads))
    expect(viewAfter(source, ...arrival)).toMatchObject(view);
});

it('dates the payment by its capture, else by the first event that shows it settled', () => {
  const on = (name: string, day: number) =>
    points(name, { 'order.updated_at': `2026-08-0${day}T00:00:00Z` });
  for (const payloads of inEveryOrder([on('approved', 3), on('completed', 4)])) {
    expect(viewAfter(source, ...payloads).paidAt).toBe('2026-08-03T00:00:00.000Z');
    expect(viewAfter(source, on('captured', 2), ...payloads).paidAt).toBe(
      '2026-08-02T00:00:00.000Z',
    );
  }
});
