import { hash } from 'node:crypto';
import { report } from '#event-sourcing';
import {
  anyOf,
  type Field,
  ifReadable,
  type Maybe,
  passedThrough,
  type Provider,
  type Translation,
} from '#inbox';
import { order, type OrderEvent, purchaseReceiver } from '#order';
import { pullerPort } from '#sagas';
import { hmac, timeDotBody } from '../authentication/hmac';
import { orderPuller } from '../polling/order-puller';
import { polledReports } from '../polling/polled-orders';
import { named, ORDER_STATUSES, orderOutcome } from '../statuses';
import { inItsStore } from '../stores';
import { DzbuildApi } from './dzbuild.api';
import { detailsOf, wholeOrderFacts } from './dzbuild.orders';
import { dzbuildOrders } from './dzbuild.polling';
import { DzbuildSettings } from './dzbuild.settings';

const header = 'X-DZ-Signature';
const apiWebhook = hmac({
  header,
  encodings: ['hex'],
  timeHeader: 'X-DZ-Timestamp',
  signed: [(body, time) => [`${time}.`, hash('sha256', body)]],
});
const appWebhook = hmac({
  header,
  encodings: ['hex'],
  separator: ',',
  timePrefix: 't=',
  prefixes: ['v1='],
  signed: [timeDotBody],
});

/** They have no id of their own, and two in one second can be the same in all but `delivery_id`. */
const COUNTED = ['signup.counted', 'event.recorded'];

export const dzbuild: Provider<DzbuildSettings> = {
  name: 'dzbuild',
  version: 2,
  Settings: DzbuildSettings,
  ports: [
    purchaseReceiver.implementedBy(DzbuildApi),
    pullerPort.implementedAs(orderPuller(dzbuildOrders)),
  ],
  polled: (record) => polledReports(dzbuildOrders, record),
  authentication: () => anyOf(apiWebhook, appWebhook),
  // `delivery_id` may change with each attempt.
  identity: ({ payload }) => payload.get('id').text() ?? payload.digest('delivery_id'),
  occurrence: ({ payload }) =>
    COUNTED.includes(payload.get('event').id()) && !payload.get('id').isGiven
      ? payload.get('delivery_id').text()
      : undefined,
  eventType: ({ payload }) => payload.get('event').id(),
  events: {
    'order.created': as('OrderCreated'),
    'order.confirmed': as('OrderConfirmed'),
    'order.processing': as('OrderProcessingStarted'),
    'order.shipped': as('OrderShipped'),
    'order.delivered': as('OrderDelivered'),
    'order.cancelled': as('OrderCancelled'),
    'order.returned': as('OrderReturned'),
    'payment.received': ({ payload, settings }, identity) => {
      const data = payload.get('data');
      const time = timeOf(payload);
      const id = data.get('reference').optionalId() ?? identity;
      const paid = report(order, 'OrderPaid', data.get('order_id').id(), time, {
        storeId: storeOf(payload),
        paidAt: time,
        paymentMethod: data.get('method').text(),
        payments: [{ id, amount: data.get('amount').money() ?? undefined }],
      });
      return [inItsStore(paid, settings)];
    },
    ...passedThrough(
      ...COUNTED,
      'product.stock_low',
      'webhook.test',
      'webhook.verify',
      'app.uninstalled',
    ),
  },
};

function timeOf(payload: Field): Maybe<string> {
  return payload.get('occurred_at', 'created_at').time();
}

function storeOf(payload: Field): string | undefined {
  return ifReadable(() => payload.get('store_id').id());
}

function as(event: OrderEvent): Translation<DzbuildSettings> {
  return ({ payload, settings }) => {
    const data = payload.get('data');
    // An app's webhook holds the whole order. The other kind has a few of its fields in `data`.
    const record = data.get('order').isGiven ? data.get('order') : data;
    const id = record.get(record === data ? 'order_id' : 'id').id();
    const status = record.get('new_status', 'status').text();
    const [type, facts] = orderOutcome(event, status, named(ORDER_STATUSES, status));
    const details = {
      ...detailsOf(record, data),
      ...wholeOrderFacts(record),
      storeId: storeOf(payload),
    };
    const reported = inItsStore(
      report(order, type, id, timeOf(payload), { ...facts, ...details }),
      settings,
    );
    // An app gets no `payment.received`, only a `payment_status` on its other events.
    const isPaid = record !== data && details.paymentStatus?.value === 'paid';
    return [isPaid ? { ...reported, announces: 'OrderPaid' } : reported];
  };
}
