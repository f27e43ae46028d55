import { adapter } from '../../../../test/support/adapter';
import { inEveryOrder } from '../../../../test/support/permutations';

const { after, changed, reports } = adapter('zalinkai');
const sar = (amount: number) => ({ amount, currency: 'SAR' });

it('lays an update over the order', () => {
  expect(after('order.updated', 'order.created')).toMatchObject({
    status: 'shipped',
    total: sar(17150),
    lines: [{ name: 'Date syrup', quantity: 7, unitPrice: sar(2450) }],
    customer: { email: 'buyer@example.com' },
  });
});

it.each([
  ['shipped', 'OrderShipped', 'shipped'],
  ['under_review', 'OrderStatusReported', 'pending'],
  [undefined, 'OrderAmended', 'pending'],
])('an update with the status %s is %s', (providerStatus, type, status) => {
  const update = changed('order.updated', { 'data.status': providerStatus });
  expect(reports(update)).toMatchObject([{ type }]);
  expect(after('order.created', update)).toMatchObject({
    status,
    providerStatus: providerStatus ?? 'pending',
  });
});

it("reads a total that names no currency in the order's", () => {
  const { after } = adapter('zalinkai', { currency: 'JPY' });
  const update = changed('order.updated', { 'data.total': 20.5 });
  for (const payloads of inEveryOrder(['order.created', update]))
    expect(after(...payloads)).toMatchObject({ total: sar(2050) });
});

it('applies a cancellation whose total has binary noise, and parks one that is too fine', () => {
  const cancelled = (total: number) =>
    changed('order.cancelled', { 'data.total': total, 'data.currency': 'SAR' });
  expect(after(cancelled(1.1 * 3))).toMatchObject({ status: 'cancelled', total: sar(330) });
  expect(() => after(cancelled(10.005))).toThrow(/data.total is not a whole number/);
});
