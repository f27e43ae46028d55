import { hash } from 'node:crypto';
import { report } from '#event-sourcing';
import {
  anyOf,
  type Field,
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
import { DzbuildApi } from './dzbuild.api';
import { detailsOf } from './dzbuild.orders';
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

export const dzbuild: Provider<DzbuildSettings> = {
  name: 'dzbuild',
  Settings: DzbuildSettings,
  ports: [
    purchaseReceiver.implementedBy(DzbuildApi),
    pullerPort.implementedAs(orderPuller(dzbuildOrders)),
  ],
  polled: (record) => polledReports(dzbuildOrders, record),
  authentication: () => anyOf(apiWebhook, appWebhook),
  // `delivery_id` may change with each attempt.
  identity: ({ payload }) => payload.get('id').text() ?? payload.digest('delivery_id'),
  eventType: ({ payload }) => payload.get('event').id(),
  events: {
    'order.created': as('OrderCreated'),
    'order.confirmed': as('OrderConfirmed'),
    'order.processing': as('OrderProcessingStarted'),
    'order.shipped': as('OrderShipped'),
    'order.delivered': as('OrderDelivered'),
    'order.cancelled': as('OrderCancelled'),
    'order.returned': as('OrderReturned'),
    'payment.received': ({ payload }, identity) => {
      const data = payload.get('data');
      const time = timeOf(payload);
      const id = data.get('reference').optionalId() ?? identity;
      return [
        report(order, 'OrderPaid', data.get('order_id').id(), time, {
          paidAt: time,
          paymentMethod: data.get('method').text(),
          payments: [{ id, amount: data.get('amount').money() ?? undefined }],
        }),
      ];
    },
    ...passedThrough(
      'signup.counted',
      'event.recorded',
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

function as(event: OrderEvent): Translation {
  return ({ payload }) => {
    const data = payload.get('data');
    // An app's webhook holds the whole order. The other kind has a few of its fields in `data`.
    const record = data.get('order').isGiven ? data.get('order') : data;
    const id = record.get(record === data ? 'order_id' : 'id').id();
    const status = record.get('new_status', 'status').text();
    const [type, facts] = orderOutcome(event, status, named(ORDER_STATUSES, status));
    return [report(order, type, id, timeOf(payload), { ...facts, ...detailsOf(record, data) })];
  };
}
