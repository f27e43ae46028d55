import { order, type OrderEvent, type OrderStatus, report } from '#domain';
import { hmac } from '../proof/hmac';
import { passedThrough, type Provider, type Translation, typeIn } from '../provider';
import { SourceSettings } from '../source-settings';
import { named, orderOutcome } from '../statuses';

const STATUSES: Record<string, OrderStatus> = {
  new: 'pending',
  pending_cost: 'pending',
  in_production: 'processing',
  shipped: 'shipped',
  complete: 'completed',
  cancelled: 'cancelled',
};

const eventType = typeIn('event', 'x-sellfern-event');

export const sellfern: Provider = {
  name: 'sellfern',
  Settings: SourceSettings,
  keptHeaders: ['x-sellfern-event'],
  proof: () => hmac({ header: 'X-Sellfern-Signature', encodings: ['hex'] }),
  identity: (message) => `${eventType(message)}:${message.payload.digest()}`,
  eventType,
  events: {
    'order.created': as('OrderCreated'),
    'order.updated': as(),
    'order.status_changed': as(),
    'order.fulfillment.shipped': as('OrderShipped'),
    'order.fulfillment.delivered': as('OrderDelivered'),
    ...passedThrough('expense.created', 'ticket.created', 'ticket.updated'),
  },
};

function as(event?: OrderEvent): Translation {
  return ({ payload }) => {
    const id = payload.get('order_id').id();
    const status = payload.get('new_status', 'status').text();
    const [type, facts] = orderOutcome(event, status, named(STATUSES, status));
    return [
      report(order, type, id, payload.get('occurred_at').time(), {
        ...facts,
        trackingNumber: payload.get('tracking_number').text(),
        carrier: payload.get('carrier').text(),
        customer: payload.get('customer_name').group((name) => ({ name: name.text() })),
      }),
    ];
  };
}
