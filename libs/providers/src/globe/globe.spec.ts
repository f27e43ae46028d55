import { adapter, viewAfter } from '../../../../test/support/adapter';
import { inEveryOrder } from '../../../../test/support/permutations';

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

const event = (name: string, minute: number, data: object) =>
  changed(name, {
    deliveryId: `d${minute}`,
    sentAt: `2026-08-20T09:0${minute}:00Z`,
    data: { orderId: 71, ...data },
  });
const label = (minute: number, trackingNumber: string) =>
  event('shipping_label.created', minute, { trackingNumber });
const scan = (minute: number, status: string, trackingNumber?: string) =>
  event('delivery_status.updated', minute, { status, trackingNumber });

it.each<[string, unknown[], string]>([
  [
    'one of two labels is delivered',
    [label(1, 'L1'), label(2, 'L2'), scan(3, 'delivered')],
    'partially_delivered',
  ],
  [
    'both are delivered by number',
    [label(1, 'L1'), label(2, 'L2'), scan(3, 'delivered', 'L1'), scan(4, 'delivered', 'L2')],
    'delivered',
  ],
  ['the only label is cancelled', [label(1, 'L1'), scan(2, 'cancelled')], 'cancelled'],
  [
    'one of two is cancelled by number',
    [label(1, 'L1'), label(2, 'L2'), scan(3, 'cancelled', 'L1')],
    'label_created',
  ],
  [
    'a cancelled label is replaced',
    [label(1, 'L1'), scan(2, 'cancelled'), label(3, 'L2'), scan(4, 'in_transit')],
    'in_transit',
  ],
  [
    'the replacement is delivered',
    [label(1, 'L1'), scan(2, 'cancelled'), label(3, 'L2'), scan(4, 'delivered')],
    'delivered',
  ],
  [
    'the replacement is cancelled too',
    [label(1, 'L1'), scan(2, 'cancelled'), label(3, 'L2'), scan(4, 'cancelled')],
    'cancelled',
  ],
])('in any order of arrival, when %s', (_name, payloads, status) => {
  for (const arrival of inEveryOrder(payloads)) expect(after(...arrival).status).toBe(status);
});
