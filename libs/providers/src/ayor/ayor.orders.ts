import { atLeast, is, report } from '#event-sourcing';
import {
  type Field,
  ifReadable,
  type Maybe,
  readable,
  type Translation,
  unlessTooFine,
} from '#inbox';
import { order, type OrderEvent, type OrderFacts, type OrderStatus } from '#order';
import { addressOf } from '../address';
import { named, orderOutcome } from '../statuses';

const CONFIRMATION: Record<string, OrderStatus> = {
  pending: 'pending',
  callback: 'pending',
  confirmed: 'confirmed',
  cancelled: 'cancelled',
};
const DELIVERY: Record<string, OrderStatus> = {
  created: 'processing',
  in_transit: 'shipped',
  delivered: 'delivered',
  returned: 'returned',
};
const PAYMENT: Record<string, OrderFacts['paymentStatus']> = {
  pending: atLeast('unpaid'),
  failed: is('failed'),
  completed: is('paid'),
};

export const orderEvents: Record<string, Translation> = {
  'order.created': as('OrderCreated'),
  'order.updated': as(),
  'order.confirmed': as('OrderConfirmed'),
  'order.shipped': as('OrderShipped'),
  'order.delivered': as('OrderDelivered'),
  'order.cancelled': as('OrderCancelled'),
};

/** Ayor's times are in UTC where they name no zone, whatever the source's is. */
export function timeOf(payload: Field): Maybe<string> {
  return payload.get('timestamp').time('UTC');
}

function as(event?: OrderEvent): Translation {
  return ({ payload }) => {
    const data = payload.get('data');
    const id = data.get('order_id').id();
    const time = timeOf(payload) ?? data.get('updated_at').time('UTC');
    const [type, facts] = outcomeOf(event, data);
    const reported = report(order, type, id, time, { ...facts, ...detailsOf(data) });
    // Ayor has no event for a payment: `payment_status` changes on some other event.
    const isPaid = reported.facts.paymentStatus?.value === 'paid';
    return [isPaid ? { ...reported, announces: 'OrderPaid' } : reported];
  };
}

/** The delivery's status is the order's, once there is one, unless the order itself is cancelled. */
function outcomeOf(event: OrderEvent | undefined, data: Field): [OrderEvent, OrderFacts] {
  const confirmation = data.get('confirmation_status').text();
  const delivery = data.get('delivery_status').text();
  const confirmed = named(CONFIRMATION, confirmation);
  const delivered = named(DELIVERY, delivery);
  if (!delivery || (confirmed === 'cancelled' && delivered !== 'returned'))
    return orderOutcome(event, confirmation, confirmed);

  const word = delivery.trim().toUpperCase();
  if (word === 'CANCELLED' && event !== 'OrderCancelled') {
    // The order stands, and waits for another delivery.
    const status = is(confirmed ?? 'confirmed');
    return [event ?? 'OrderAmended', { providerStatus: delivery, status }];
  }
  if (word !== 'PENDING') return orderOutcome(event, delivery, delivered);
  // A delivery can be pending before it leaves or on its way, so this takes nothing back.
  const [type, facts] = orderOutcome(event, confirmation, confirmed);
  const status = event === 'OrderConfirmed' ? 'confirmed' : facts.status?.value;
  return [type, { ...facts, status: status && atLeast(status) }];
}

function detailsOf(data: Field): OrderFacts {
  const currency = data.get('currency').text();
  return {
    paymentStatus: named(PAYMENT, data.get('payment_status').text()),
    paymentMethod: data.get('payment_method').text(),
    number: data.get('display_id').text(),
    total: data.get('total_price').money(currency),
    trackingNumber: data.get('shipping_id').text(),
    placedAt: data.get('created_at').time('UTC'),
    customer: data.get('client_info').group((client) => ({
      name: client.get('full_name').text(),
      email: client.get('email').text(),
      phone: client.get('phone_number').text(),
    })),
    lines: data.get('order_lines').list((line) => ({
      productId: ifReadable(() => line.get('product_id').text()) ?? null,
      sku: line.get('sku').text() ?? null,
      name: line.get('product_name').text() ?? null,
      quantity: line.get('quantity').number() ?? null,
      unitPrice:
        unlessTooFine(() => line.get('reduced_price', 'unit_price').money(currency)) ?? null,
    })),
    shippingAddress: addressOf(() => ({
      city: data.at('client_info.city').text(),
      region: data.at('client_info.state').text(),
    })),
    ...readable({
      storeId: () => data.at('shop_info.shop_id').text(),
      storeName: () => data.at('shop_info.shop_name').text(),
      shipping: () => data.get('delivery_price').money(currency),
      customFields: () =>
        data.get('custom_fields').list((field) => ({
          id: textIn(field, 'field_id'),
          name: textIn(field, 'field_name'),
          label: textIn(field, 'custom_title'),
          value: textIn(field, 'value'),
        })),
    }),
  };
}

function textIn(field: Field, key: string): string | null {
  return ifReadable(() => field.get(key).text()) ?? null;
}
