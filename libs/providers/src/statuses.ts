// For providers that say "updated" and give a status in words of their own.
import { is } from '#event-sourcing';
import type { Maybe } from '#inbox';
import type { OrderEvent, OrderFacts, OrderStatus } from '#order';
import { lookup } from '#platform';

/** Looks up `In Production` or `IN-PRODUCTION` as `in_production`. */
export function named<Value>(
  table: Readonly<Record<string, Value>>,
  words: Maybe<string>,
): Value | undefined {
  return lookup(
    table,
    words
      ?.trim()
      .toLowerCase()
      .replace(/[\s-]+/g, '_'),
  );
}

/** For a provider whose words are ours. */
export const ORDER_STATUSES: Record<string, OrderStatus> = {
  pending: 'pending',
  confirmed: 'confirmed',
  processing: 'processing',
  shipped: 'shipped',
  delivered: 'delivered',
  completed: 'completed',
  cancelled: 'cancelled',
  returned: 'returned',
};

const ORDER_EVENTS: Record<OrderStatus, OrderEvent> = {
  pending: 'OrderAmended',
  abandoned: 'OrderAbandoned',
  confirmed: 'OrderConfirmed',
  processing: 'OrderProcessingStarted',
  shipped: 'OrderShipped',
  delivered: 'OrderDelivered',
  completed: 'OrderCompleted',
  cancelled: 'OrderCancelled',
  returned: 'OrderReturned',
};

/**
 * The event and status facts of an order. A `type` that is given stands, and so does the status that
 * it implies, unless the order is cancelled or returned. Without one, the order's status names the
 * event.
 */
export function orderOutcome(
  type: OrderEvent | undefined,
  providerStatus: Maybe<string>,
  status: OrderStatus | undefined,
): [OrderEvent, OrderFacts] {
  const isUndone = status === 'returned' || (status === 'cancelled' && type !== 'OrderReturned');
  if (type && type !== 'OrderCreated' && !isUndone) return [type, { providerStatus }];
  if (status) return [type ?? ORDER_EVENTS[status], { providerStatus, status: is(status) }];
  return [type ?? (providerStatus ? 'OrderStatusReported' : 'OrderAmended'), { providerStatus }];
}
