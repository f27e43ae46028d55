import { backTo, report } from '#event-sourcing';
import { type Maybe, passedThrough, type Provider, type Translation, typeIn } from '#inbox';
import { order, type OrderEvent, type OrderFacts, type OrderStatus } from '#order';
import { SourceSettings } from '#platform';
import { hmac } from '../authentication/hmac';
import { named, orderOutcome } from '../statuses';

const STATUSES: Record<string, OrderStatus> = {
  new: 'pending',
  pending_cost: 'pending',
  in_production: 'processing',
  shipped: 'shipped',
  complete: 'completed',
  cancelled: 'cancelled',
};

const FINAL: (OrderStatus | undefined)[] = ['completed', 'cancelled'];

const eventType = typeIn('event', 'x-sellfern-event');

export const sellfern: Provider = {
  name: 'sellfern',
  Settings: SourceSettings,
  keptHeaders: ['x-sellfern-event'],
  authentication: () => hmac({ header: 'X-Sellfern-Signature', encodings: ['hex'] }),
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
  return ({ payload }, identity) => {
    const id = payload.get('order_id').id();
    const status = payload.get('new_status', 'status').text();
    const [type, facts] = orderOutcome(event, status, named(STATUSES, status));
    // Sellfern itself says that the order has left a final status.
    const isReopened = FINAL.includes(named(STATUSES, payload.get('old_status').text()));
    const trackingNumber = payload.get('tracking_number').text();
    return [
      report(order, type, id, payload.get('occurred_at').time(), {
        ...facts,
        status: facts.status && isReopened ? backTo(facts.status.value) : facts.status,
        parcels: parcelsOf(type, event !== undefined, trackingNumber, identity),
        trackingNumber,
        carrier: payload.get('carrier').text(),
        customer: payload.get('customer_name').group((name) => ({ name: name.text() })),
      }),
    ];
  };
}

/** No id of a fulfilment is documented, so its tracking number stands for it, else its delivery. */
function parcelsOf(
  type: OrderEvent,
  isFulfilment: boolean,
  trackingNumber: Maybe<string>,
  identity: string,
): OrderFacts['parcels'] {
  if (type !== 'OrderShipped' && type !== 'OrderDelivered') return undefined;
  const status = type === 'OrderShipped' ? 'shipped' : 'delivered';
  // A placeholder such as "n/a" would make two parcels one.
  if (trackingNumber && /[1-9]/.test(trackingNumber))
    return [{ id: trackingNumber, trackingNumber, status }];
  return isFulfilment ? [{ id: identity, status }] : undefined;
}
