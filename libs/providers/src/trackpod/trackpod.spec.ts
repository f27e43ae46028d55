import { adapter } from '../../../../test/support/adapter';
import { inEveryOrder } from '../../../../test/support/permutations';

const { after, changed, reports } = adapter('trackpod', { timezone: 'Europe/London' });

it.each([
  [null, 'scheduled'],
  [1, 'in_transit'],
  [2, 'failed'],
  [3, 'delivered'],
  [4, 'partially_delivered'],
  [5, 'failed'],
  [9, 'scheduled'],
])('a new order with the StatusId %p is %s', (id, status) => {
  expect(after('order_created', changed('order_in_progress', { 'Data.StatusId': id })).status).toBe(
    status,
  );
});

it('reads a delivery with its proof', () => {
  expect(after('order_delivered', 'order_in_progress')).toMatchObject({
    updatedAt: '2026-08-18T06:30:00.441Z',
    scheduledFor: '2026-08-18T08:00:00.000Z',
    address: { name: 'Example Bakery' },
    items: [{ name: 'Rye flour', quantity: 8 }],
    proof: {
      receivedBy: 'Sample Baker',
      signatureUrl: 'https://files.example.com/s1.png',
      photoUrls: ['https://files.example.com/p1.jpg'],
    },
  });
});

it('translates an order under a name that is not listed, but not a route', () => {
  const renamed = (name: string, event: string) => changed(name, { 'Metadata.Event': event });
  expect(after(renamed('order_delivered', 'OrderStatusUpdated')).status).toBe('delivered');
  expect(reports(renamed('route_updated', 'RouteLoadStatusUpdated'))).toEqual([]);
});

it('falls back from Id to Number to TrackKey', () => {
  expect(after(changed('order_created', { 'Data.Id': null })).externalId).toBe('004417');
  const keyed = changed('order_created', { 'Data.Id': '', 'Data.Number': null });
  expect(after(keyed).externalId).toBe(keyed.Data.TrackKey);
});

it.each([
  [[3, 2], 'failed'],
  [[3, 4], 'partially_delivered'],
  [[4, 3], 'delivered'],
  [[2, null], 'scheduled'],
  [[3, null, 1], 'in_transit'],
  [[3, 1], 'delivered'],
  [[3, 'OrderDeleted'], 'delivered'],
  [[1, 'OrderDeleted'], 'cancelled'],
  [['OrderDeleted', 'OrderCreated'], 'scheduled'],
])('an order that goes through %j is %s', (steps, status) => {
  const events = steps.map((step, minute) =>
    changed('order_in_progress', {
      'Metadata.Date': `2026-08-19T09:0${minute}:00Z`,
      'Metadata.Event': typeof step === 'string' ? step : 'OrderUpdated',
      'Data.StatusId': typeof step === 'string' ? null : step,
    }),
  );
  for (const arrival of inEveryOrder(events)) expect(after(...arrival).status).toBe(status);
});
