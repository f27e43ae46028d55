import { adapter } from '../../../../test/support/adapter';
import { bytesOf } from '../../../../test/support/fixtures';
import { deliveriesIn } from '../deliveries';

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
