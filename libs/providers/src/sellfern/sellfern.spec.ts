import { deliveriesIn } from '#inbox';
import { adapter } from '../../../../test/support/adapter';
import { bytesOf } from '../../../../test/support/fixtures';
import { inEveryOrder } from '../../../../test/support/permutations';

const { after, changed, source } = adapter('sellfern');

it.each([
  ['Pending Cost', 'pending'],
  ['In Production', 'processing'],
  ['Shipped', 'shipped'],
  ['Complete', 'completed'],
  ['Cancelled', 'cancelled'],
  ['On Hold', 'pending'],
])('a new order that becomes %s is %s', (providerStatus, status) => {
  const change = changed('order.status_changed', { new_status: providerStatus });
  expect(after(change, 'order.created')).toMatchObject({ status, providerStatus });
});

it('keeps the tracking number through a delivery', () => {
  expect(after('order.fulfillment.delivered', 'order.fulfillment.shipped')).toMatchObject({
    status: 'delivered',
    trackingNumber: '9400100000000000000417',
    carrier: 'USPS',
  });
});

it('reads the unsigned header only when the body names no event', () => {
  const headers = { 'x-sellfern-event': 'order.fulfillment.delivered' };
  const typeOf = (event?: string) => {
    const body = bytesOf(changed('order.updated', { event }));
    return deliveriesIn(source, { body, headers, query: {} })[0]!.eventType;
  };
  expect(typeOf('order.updated')).toBe('order.updated');
  expect(typeOf(undefined)).toBe('order.fulfillment.delivered');
});

const at = (minute: number) => `2026-08-12T09:0${minute}:00Z`;
const parcel =
  (event: string) =>
  (minute: number, tracking_number?: string, rest = {}) =>
    changed(`order.fulfillment.${event}`, { occurred_at: at(minute), tracking_number, ...rest });
const [sent, came] = [parcel('shipped'), parcel('delivered')];
const moved = (minute: number, old_status: string, new_status: string) =>
  changed('order.status_changed', { occurred_at: at(minute), old_status, new_status });

it.each<[string, unknown[], string]>([
  ['one of two parcels has come', [sent(1, 'P1'), sent(2, 'P2'), came(3, 'P1')], 'shipped'],
  ['both have come', [sent(1, 'P1'), sent(2, 'P2'), came(3, 'P1'), came(4, 'P2')], 'delivered'],
  ['one of two without numbers has come', [sent(1), sent(2), came(3)], 'shipped'],
  ['two share a placeholder', [sent(1, 'n/a'), sent(2, 'n/a'), came(3, 'n/a')], 'shipped'],
  [
    'a status change is no second parcel',
    [sent(1), moved(2, 'New', 'Shipped'), came(3)],
    'delivered',
  ],
  ['a delivery shows a cancelled order', [came(1, 'P1', { status: 'Cancelled' })], 'cancelled'],
  [
    'a cancelled order is reopened',
    [
      moved(1, 'New', 'Cancelled'),
      moved(2, 'Cancelled', 'In Production'),
      moved(3, 'In Production', 'Shipped'),
    ],
    'shipped',
  ],
  ['a cancelled order is not reopened', [moved(1, 'New', 'Cancelled'), sent(2, 'P1')], 'cancelled'],
])('in any order of arrival, when %s', (_name, payloads, status) => {
  for (const arrival of inEveryOrder(payloads)) expect(after(...arrival).status).toBe(status);
});

it('shows who carried each parcel, and when it left and came', () => {
  const on = (name: string, minute: number, carrier?: string) =>
    changed(`order.fulfillment.${name}`, {
      occurred_at: at(minute),
      tracking_number: 'T1',
      carrier,
    });
  for (const payloads of inEveryOrder([on('shipped', 1, 'UPS'), on('delivered', 2)]))
    expect(after(...payloads).parcels).toEqual([
      {
        id: 'T1',
        trackingNumber: 'T1',
        carrier: 'UPS',
        status: 'delivered',
        shippedAt: '2026-08-12T09:01:00.000Z',
        deliveredAt: '2026-08-12T09:02:00.000Z',
      },
    ]);
});
