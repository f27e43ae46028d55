import { createHash } from 'node:crypto';
import { atLeast, order, type OrderEvent, type OrderFacts, report } from '#domain';
import type { Field, Maybe } from '../payload/field';
import { hmac, timeDotBody } from '../proof/hmac';
import { anyOf } from '../proof/proof';
import { passedThrough, type Provider, type Translation } from '../provider';
import { named, ORDER_STATUSES, orderOutcome } from '../statuses';
import { DzbuildSettings } from './dzbuild.settings';

const PAYMENT_STATUSES: Record<string, OrderFacts['paymentStatus']> = {
  pending: atLeast('unpaid'),
  paid: atLeast('paid'),
  refunded: atLeast('refunded'),
};

const header = 'X-DZ-Signature';
const apiWebhook = hmac({
  header,
  encodings: ['hex'],
  timeHeader: 'X-DZ-Timestamp',
  signed: [(body, time) => [`${time}.`, createHash('sha256').update(body).digest('hex')]],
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
  proof: () => anyOf(apiWebhook, appWebhook),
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

function detailsOf(record: Field, data: Field): OrderFacts {
  return {
    paymentStatus: named(PAYMENT_STATUSES, record.get('payment_status').text()),
    paymentMethod: record.get('payment_method').text(),
    number: record.get('order_number').text(),
    total: record.get('total').money(),
    trackingNumber: record.get('tracking_number').text(),
    carrier: record.get('delivery_company').text(),
    placedAt: record.get('created_at').time(),
    customer: {
      name: record.get('customer_name').text(),
      email: record.get('customer_email').text(),
      phone: record.get('customer_phone').text(),
    },
    lines: data.get('items').list((item) => ({
      sku: item.get('sku').text() ?? null,
      name: item.get('product_name').text() ?? null,
      quantity: item.get('quantity').number() ?? null,
      unitPrice: item.get('price').money() ?? null,
    })),
  };
}
