import { atLeast } from '#event-sourcing';
import { type Field, ifReadable, readable, unlessTooFine } from '#inbox';
import type { OrderFacts } from '#order';
import { addressOf } from '../address';
import { named } from '../statuses';

const PAYMENT_STATUSES: Record<string, OrderFacts['paymentStatus']> = {
  pending: atLeast('unpaid'),
  paid: atLeast('paid'),
  refunded: atLeast('refunded'),
};

/** `data` holds the order's `items`. */
export function detailsOf(record: Field, data: Field): OrderFacts {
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
      productId: ifReadable(() => item.get('product_id').text()) ?? null,
      sku: item.get('sku').text() ?? null,
      name: item.get('product_name').text() ?? null,
      quantity: item.get('quantity').number() ?? null,
      unitPrice: unlessTooFine(() => item.get('price').money()) ?? null,
    })),
  };
}

/** What only a whole order has. Other records give a part of the address, which would replace it all. */
export function wholeOrderFacts(record: Field): OrderFacts {
  const address = addressOf(() => ({
    line1: record.get('address').text(),
    line2: record.get('desk_name').text(),
    city: record.get('commune').text(),
    region: record.get('wilaya_name', 'wilaya_id').text(),
  }));
  return {
    shippingAddress: record.get('address').value === undefined ? undefined : address,
    ...readable({
      subtotal: () => record.get('subtotal').money(),
      shipping: () => record.get('shipping_cost').money(),
      discount: () => record.get('discount').money(),
    }),
  };
}
