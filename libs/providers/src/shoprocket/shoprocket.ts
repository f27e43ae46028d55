import { atLeast, is, order, type OrderEvent, type OrderFacts, report } from '#domain';
import type { PolledProvider } from '../api/polling';
import { urlToken } from '../proof/token';
import { passedThrough, type Translation } from '../provider';
import { factsOf } from './shoprocket.orders';
import { shoprocketOrders } from './shoprocket.polling';
import { ShoprocketSettings } from './shoprocket.settings';

const UNDONE = ['voided', 'partially_refunded', 'refunded'];

export const shoprocket: PolledProvider<ShoprocketSettings> = {
  name: 'shoprocket',
  Settings: ShoprocketSettings,
  orders: shoprocketOrders,
  // Shoprocket signs its webhooks, but doesn't say how.
  proof: () => urlToken,
  identity: ({ payload }) => payload.get('id').text(),
  eventType: ({ payload }) => payload.get('type').id(),
  events: {
    'order.created': as('OrderCreated'),
    'order.paid': as('OrderPaid', { status: atLeast('confirmed'), paymentStatus: is('paid') }),
    'order.fulfilled': as('OrderShipped'),
    'order.refunded': as('OrderRefunded'),
    'order.cancelled': as('OrderCancelled'),
    ...passedThrough(
      'cart.abandoned',
      'customer.created',
      'product.created',
      'product.updated',
      'product.deleted',
    ),
  },
};

function as(type: OrderEvent, meaning: OrderFacts = {}): Translation {
  return ({ payload }) => {
    const data = payload.get('data');
    const id = data.get('id').id();
    const shown = factsOf(data);
    const facts = { ...shown, ...meaning };
    // The order that comes with an event can be further on than the event's name.
    if (UNDONE.includes(shown.paymentStatus?.value ?? ''))
      facts.paymentStatus = shown.paymentStatus;
    if (data.get('cancelledAt').isGiven) facts.status = is('cancelled');
    // A refund has happened, even if the order that comes with it still says `paid`.
    if (type === 'OrderRefunded' && facts.paymentStatus?.value !== 'refunded')
      delete facts.paymentStatus;
    return [report(order, type, id, payload.get('createdAt').time(), facts)];
  };
}
