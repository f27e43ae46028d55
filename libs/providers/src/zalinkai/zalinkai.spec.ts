import { adapter } from '../../../../test/support/adapter';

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
