// Vrio documents no payload for these events. The names are those of its API's records.
import { atLeast, is, report } from '#event-sourcing';
import {
  type Field,
  fullName,
  ifReadable,
  readable,
  type Translation,
  unlessTooFine,
} from '#inbox';
import { order, type OrderEvent, type OrderFacts } from '#order';
import { addressOf } from '../address';
import { named } from '../statuses';
import { transactionReport } from './vrio.transactions';
import { dateOf, eventTime, recordOf, shippingAddressIn } from './vrio.values';

/** By `status_type_id`. The others don't say that the order is called off. */
const ENDINGS: Record<string, 'cancelled' | 'rejected'> = {
  2: 'cancelled',
  cancelled: 'cancelled',
  7: 'rejected',
  rejected: 'rejected',
};

export const orderEvents: Record<string, Translation> = {
  order_created: onOrder('OrderCreated'),
  order_ordered: onOrder('OrderConfirmed', { status: atLeast('confirmed') }),
  order_updated: onOrder('OrderAmended'),
  order_abandoned: onOrder('OrderAbandoned'),
  transaction_completed: (message) => [
    transactionReport(recordOf(message, 'transaction'), eventTime(message)),
  ],
  transaction_skipped: onSchedule('OrderChargeSkipped'),
  transaction_unskipped: onSchedule('OrderChargeRestored'),
};

function onOrder(event: OrderEvent, meaning: OrderFacts = {}): Translation {
  return (message) => {
    const record = recordOf(message, 'order');
    const facts = orderFacts(record);
    const isCancelled = facts.status?.value === 'cancelled';
    const type = isCancelled && event === 'OrderAmended' ? 'OrderCancelled' : event;
    const id = record.get('order_id', 'id').id();
    return [
      report(order, type, id, eventTime(message), isCancelled ? facts : { ...facts, ...meaning }),
    ];
  };
}

export function orderFacts(record: Field): OrderFacts {
  const authorizedAt = dateOf(record.get('date_authorized'));
  const placedAt = dateOf(record.get('date_ordered'));
  // A plain sale sets `date_ordered` alone; a capture sets both dates.
  const paidAt = dateOf(record.get('date_capture')) ?? placedAt ?? undefined;
  const isPaid = paidAt !== undefined;
  const unpaid = authorizedAt ? 'authorized' : 'unpaid';
  const datesAreGiven = authorizedAt !== undefined || placedAt !== undefined;
  const providerStatus = record.get('status_type_id').text();
  const ending = named(ENDINGS, providerStatus);
  // Orders share these statuses with subscriptions. Cancelling one ends the renewals of a paid
  // order, and doesn't take back what was bought.
  const isCancelled = ending === 'rejected' || (ending === 'cancelled' && !isPaid);
  const confirmed = isPaid ? atLeast('confirmed') : undefined;
  return {
    status: isCancelled ? is('cancelled') : confirmed,
    paymentStatus: isPaid || datesAreGiven ? atLeast(isPaid ? 'paid' : unpaid) : undefined,
    providerStatus,
    number: record.get('connection_order_id').text(),
    placedAt,
    paidAt,
    authorizedAt,
    ...readable({
      isTest: () => record.get('is_test').flag(),
      currencyId: () => record.get('currency_id').text(),
    }),
    shippingAddress: addressOf(() => shippingAddressIn(record)),
    customer: record.get('customer').group((customer) => ({
      name: fullName(customer.get('first_name'), customer.get('last_name')),
      email: customer.get('email').text(),
      phone: customer.get('phone').text(),
    })),
    lines: record.get('order_offers').list((offer) => ({
      productId: ifReadable(() => offer.get('offer_id').text()) ?? null,
      sku: null,
      name: offer.get('offer_name').text() ?? null,
      quantity: offer.get('order_offer_quantity').number() ?? null,
      unitPrice: unlessTooFine(() => offer.get('order_offer_price').moneyIfKnown()) ?? null,
    })),
  };
}

function onSchedule(type: OrderEvent): Translation {
  return (message) => {
    const orderId = recordOf(message, 'transaction').get('order_id').id();
    return [report(order, type, orderId, eventTime(message), {})];
  };
}
