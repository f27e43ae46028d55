import { adapter, viewAfter } from '../../../../test/support/adapter';

const { after, changed, reports, source } = adapter('globe');

it.each([
  ['in_transit', 'in_transit'],
  ['Out for delivery', 'in_transit'],
  ['FAILED_DELIVERY', 'failed'],
  ['delivered', 'delivered'],
  ['at_customs', 'label_created'],
])('a labelled parcel that becomes %s is %s', (providerStatus, status) => {
  const update = changed('delivery_status.updated', { 'data.status': providerStatus });
  expect(after(update, 'shipping_label.created', 'pickup_point.selected')).toMatchObject({
    status,
    providerStatus,
    trackingNumber: '50417000231',
    pickupPoint: { name: 'Corner locker' },
  });
});

it('keeps a parcel on the road when its label is retried', () => {
  const retry = changed('shipping_label.created', { sentAt: '2026-08-19T00:00:00Z' });
  expect(after('delivery_status.updated', retry).status).toBe('in_transit');
});

it('keeps every digit of a 64-bit order id', () => {
  const body = JSON.stringify(changed('order.cod_paid', {})).replace(
    '6120498877012',
    '9007199254740993',
  );
  expect(viewAfter(source, body).externalId).toBe('9007199254740993');
});

it('reports cash on delivery on the order', () => {
  expect(reports('order.cod_paid')).toMatchObject([{ kind: 'orders', type: 'OrderPaid' }]);
});
