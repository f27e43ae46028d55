import { atLeast, is, report } from '#event-sourcing';
import { ifReadable, passedThrough, type Provider, type Translation } from '#inbox';
import { order, type OrderEvent, type OrderFacts, refundGateway } from '#order';
import { pullerPort } from '#sagas';
import { urlToken } from '../authentication/token';
import { orderPuller } from '../polling/order-puller';
import { polledReports } from '../polling/polled-orders';
import { ShoprocketApi } from './shoprocket.api';
import { factsOf } from './shoprocket.orders';
import { shoprocketOrders } from './shoprocket.polling';
import { ShoprocketSettings } from './shoprocket.settings';

const UNDONE = ['voided', 'partially_refunded', 'refunded'];

export const shoprocket: Provider<ShoprocketSettings> = {
  name: 'shoprocket',
  version: 2,
  Settings: ShoprocketSettings,
  ports: [
    pullerPort.implementedAs(orderPuller(shoprocketOrders)),
    refundGateway.implementedBy(ShoprocketApi),
  ],
  polled: (record) => polledReports(shoprocketOrders, record),
  // Shoprocket signs its webhooks, but doesn't say how.
  authentication: () => urlToken,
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
    const storeId = ifReadable(() => payload.get('storeId').text());
    const facts = { ...shown, storeId, ...meaning };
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
