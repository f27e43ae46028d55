import { atLeast } from '#event-sourcing';
import type { Field } from '#inbox';
import type { OrderFacts } from '#order';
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
      sku: item.get('sku').text() ?? null,
      name: item.get('product_name').text() ?? null,
      quantity: item.get('quantity').number() ?? null,
      unitPrice: item.get('price').money() ?? null,
    })),
  };
}
