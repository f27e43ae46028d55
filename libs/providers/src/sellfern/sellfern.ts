import { backTo, report } from '#event-sourcing';
import {
  ifReadable,
  type Maybe,
  passedThrough,
  type Provider,
  type Translation,
  typeIn,
} from '#inbox';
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
  version: 2,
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
    const carrier = payload.get('carrier').text();
    const time = payload.get('occurred_at').time();
    return [
      report(order, type, id, time, {
        ...facts,
        status: facts.status && isReopened ? backTo(facts.status.value) : facts.status,
        parcels: parcelsOf(type, event !== undefined, { trackingNumber, carrier, time }, identity),
        trackingNumber,
        carrier,
        storeId: ifReadable(() => payload.get('store_id').text()),
        customer: payload.get('customer_name').group((name) => ({ name: name.text() })),
      }),
    ];
  };
}

/** No id of a fulfilment is documented, so its tracking number stands for it, else its delivery. */
function parcelsOf(
  type: OrderEvent,
  isFulfilment: boolean,
  { trackingNumber, carrier, time }: Record<'trackingNumber' | 'carrier' | 'time', Maybe<string>>,
  identity: string,
): OrderFacts['parcels'] {
  if (type !== 'OrderShipped' && type !== 'OrderDelivered') return undefined;
  const at = time ?? undefined;
  const progress =
    type === 'OrderShipped'
      ? ({ status: 'shipped', shippedAt: at } as const)
      : ({ status: 'delivered', deliveredAt: at } as const);
  const parcel = { ...progress, carrier: carrier ?? undefined };
  // A placeholder such as "n/a" would make two parcels one.
  if (trackingNumber && /[1-9]/.test(trackingNumber))
    return [{ id: trackingNumber, trackingNumber, ...parcel }];
  return isFulfilment ? [{ id: identity, ...parcel }] : undefined;
}
