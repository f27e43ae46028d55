import { atLeast, backTo, is, type Money } from '#event-sourcing';
import { type Field, fullName, ifReadable, type Maybe, readable, unlessTooFine } from '#inbox';
import type { OrderFacts } from '#order';
import { addressOf } from '../address';
import { named } from '../statuses';

const PAYMENT_STATUSES: Record<string, OrderFacts['paymentStatus']> = {
  pending: atLeast('unpaid'),
  failed: is('failed'),
  // Cancelling an order voids its payment even after the capture.
  cancelled: backTo('voided'),
  paid: is('paid'),
  succeeded: is('paid'),
  partially_refunded: is('partially_refunded'),
  refunded: is('refunded'),
};

export function factsOf(data: Field): OrderFacts {
  const money = (field: Field): Maybe<Money> =>
    field.get('amount').minorUnits(field.get('currency').text() ?? data.get('currency').text());
  return {
    paymentStatus: named(PAYMENT_STATUSES, data.get('paymentStatus').text()),
    providerStatus: data.get('fulfillmentStatus').text(),
    number: data.get('orderNumber').text(),
    total: money(data.get('totals').get('total')),
    trackingNumber: data.get('trackingNumber').text(),
    carrier: data.get('carrier').text(),
    paymentMethod: data.get('payment').get('gateway').text(),
    placedAt: data.get('createdAt').time(),
    paidAt: data.get('paidAt').time(),
    refundedToDate: money(data.get('refunded')) ?? undefined,
    refunds: data
      .get('refund')
      .group((refund) => [
        { id: refund.get('id').id(), amount: money(refund.get('amount')) ?? undefined },
      ]),
    customer: data.get('customer').group((customer) => ({
      name: fullName(customer.get('firstName'), customer.get('lastName')),
      email: customer.get('email').text(),
      phone: customer.get('phone').text(),
    })),
    lines: data.get('items').list((item) => ({
      productId: ifReadable(() => item.get('productId').text()) ?? null,
      sku: item.get('sku').text() ?? null,
      name: item.get('productName').text() ?? null,
      quantity: item.get('quantity').number() ?? null,
      unitPrice: unlessTooFine(() => money(item.get('price'))) ?? null,
    })),
    shippingAddress: addressOf(() =>
      data.get('shippingAddress').group((address) => ({
        name: fullName(address.get('firstName'), address.get('lastName')),
        line1: address.get('line1').text(),
        line2: address.get('line2').text(),
        city: address.get('city').text(),
        region: address.get('state').text(),
        postalCode: address.get('postcode').text(),
        country: address.get('countryCode').text(),
      })),
    ),
    ...readable({
      subtotal: () => money(data.at('totals.subtotal')),
      shipping: () => money(data.at('totals.shipping')),
      tax: () => money(data.at('totals.tax')),
      discount: () => money(data.at('totals.discount')),
      metadata: () => data.get('metadata').object(),
    }),
  };
}
