import { atLeast, is, type Money, order, type OrderEvent, type OrderFacts, report } from '#domain';
import { type Field, fullName, type Maybe } from '../payload/field';
import { urlToken } from '../proof/token';
import { passedThrough, type Provider, type Translation } from '../provider';
import { SourceSettings } from '../source-settings';
import { named } from '../statuses';

const PAYMENT_STATUSES: Record<string, OrderFacts['paymentStatus']> = {
  pending: atLeast('unpaid'),
  failed: is('failed'),
  cancelled: is('voided'),
  paid: is('paid'),
  succeeded: is('paid'),
  partially_refunded: is('partially_refunded'),
  refunded: is('refunded'),
};

export const shoprocket: Provider = {
  name: 'shoprocket',
  Settings: SourceSettings,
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
    const facts = { ...factsOf(data), ...meaning };
    // A refund has happened, even if the order that comes with it still says `paid`.
    if (type === 'OrderRefunded' && facts.paymentStatus?.value !== 'refunded')
      delete facts.paymentStatus;
    return [report(order, type, id, payload.get('createdAt').time(), facts)];
  };
}

function factsOf(data: Field): OrderFacts {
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
      sku: item.get('sku').text() ?? null,
      name: item.get('productName').text() ?? null,
      quantity: item.get('quantity').number() ?? null,
      unitPrice: money(item.get('price')) ?? null,
    })),
  };
}
