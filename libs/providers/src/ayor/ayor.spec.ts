import { meaningOf } from '#inbox';
import { adapter, deliveriesOf } from '../../../../test/support/adapter';
import { inEveryOrder } from '../../../../test/support/permutations';

const { after, changed, identity, reports, source } = adapter('ayor', { timezone: 'Asia/Tokyo' });
const wrapped = (text: string) =>
  changed('pubsub_envelope', { 'message.data': Buffer.from(text).toString('base64') });

it('reads an order out of its envelope, with a time that has no zone in UTC', () => {
  expect(after('pubsub_envelope')).toMatchObject({
    status: 'pending',
    providerStatus: 'Callback',
    paymentStatus: 'unpaid',
    number: '204',
    updatedAt: '2026-08-13T10:20:00.204Z',
    lines: [{ name: 'Wool scarf', unitPrice: { amount: 250000, currency: 'DZD' } }],
  });
});

it('knows a later attempt for a duplicate', () => {
  expect(identity(changed('pubsub_envelope', { deliveryAttempt: 4 }))).toBe(
    identity('pubsub_envelope'),
  );
});

it('passes through the event, not the envelope', () => {
  const json = '{"event_id":"e1","event_type":"domain.connected","n":9223372036854775807}';
  const [delivery] = deliveriesOf(source, wrapped(json));
  expect(meaningOf(source, delivery!)).toEqual({ passed: { eventType: 'domain.connected', json } });
});

it('parks an envelope that holds no JSON', () => {
  expect(() => reports(wrapped('hello'))).toThrow('message.data is not JSON in base64');
});

it.each([
  ['Confirmed', null, 'confirmed'],
  ['Confirmed', 'PENDING', 'confirmed'],
  ['Confirmed', 'CREATED', 'processing'],
  ['Confirmed', 'IN_TRANSIT', 'shipped'],
  ['Confirmed', 'DELIVERED', 'delivered'],
  ['Confirmed', 'CANCELLED', 'confirmed'],
  ['Cancelled', 'IN_TRANSIT', 'cancelled'],
  ['Cancelled', 'RETURNED', 'returned'],
  ['Confirmed', 'AT_HUB', 'pending'],
])('a new order that becomes %s and %s is %s', (confirmation, delivery, status) => {
  const update = changed('order.updated', {
    'data.confirmation_status': confirmation,
    'data.delivery_status': delivery,
  });
  expect(after('order.created', update).status).toBe(status);
});

it('renews a plan that has expired', () => {
  expect(after('subscription.expired').status).toBe('expired');
  expect(after('subscription.renewed', 'subscription.expired')).toMatchObject({
    externalId: '815',
    status: 'active',
  });
});

it.each([
  [['IN_TRANSIT', 'CANCELLED'], 'confirmed'],
  [['CANCELLED', 'CREATED', 'IN_TRANSIT'], 'shipped'],
  [['IN_TRANSIT', 'PENDING'], 'shipped'],
])('a confirmed order whose delivery is %j is %s', (deliveries, status) => {
  const updates = deliveries.map((delivery, minute) =>
    changed('order.updated', {
      event_id: `e${minute}`,
      timestamp: `2026-08-14T09:0${minute}:00Z`,
      'data.delivery_status': delivery,
    }),
  );
  for (const arrival of inEveryOrder(updates)) expect(after(...arrival).status).toBe(status);
});

it.each([
  ['order.delivered', 'delivery_status', 'RETURNED', 'returned'],
  ['order.shipped', 'confirmation_status', 'Cancelled', 'cancelled'],
  ['order.shipped', 'delivery_status', 'CANCELLED', 'confirmed'],
])('%s with the %s %s is %s', (name, key, value, status) => {
  expect(after(changed(name, { [`data.${key}`]: value })).status).toBe(status);
});
