// Vrio documents no payload for these events. The names are those of its API's records.
import { atLeast, order, type OrderEvent, type OrderFacts, report } from '#domain';
import { type Field, fullName } from '../payload/field';
import type { Message, Translation } from '../provider';
import { APPROVED, dateOf, DECLINED, eventTime, PENDING, recordOf } from './vrio.values';

const AUTHORIZATION = '6';
const CAPTURE = '7';

type Outcome = [type: OrderEvent, facts: OrderFacts];

export const orderEvents: Record<string, Translation> = {
  order_created: onOrder('OrderCreated'),
  order_ordered: onOrder('OrderConfirmed', { status: atLeast('confirmed') }),
  order_updated: onOrder('OrderAmended'),
  order_abandoned: onOrder('OrderAbandoned'),
  transaction_completed: onTransaction(outcomeOf),
  transaction_skipped: onTransaction(() => ['OrderChargeSkipped', {}]),
  transaction_unskipped: onTransaction(() => ['OrderChargeRestored', {}]),
};

function onOrder(type: OrderEvent, meaning: OrderFacts = {}): Translation {
  return (message) => {
    const record = recordOf(message, 'order');
    const facts = { ...orderFacts(record), ...meaning };
    return [report(order, type, record.get('order_id', 'id').id(), eventTime(message), facts)];
  };
}

export function orderFacts(record: Field): OrderFacts {
  const authorizedAt = dateOf(record.get('date_authorized'));
  const placedAt = dateOf(record.get('date_ordered'));
  // A plain sale sets `date_ordered` alone; a capture sets both dates.
  const isPaid = Boolean(placedAt ?? dateOf(record.get('date_capture')));
  const unpaid = authorizedAt ? 'authorized' : 'unpaid';
  const datesAreGiven = authorizedAt !== undefined || placedAt !== undefined;
  return {
    status: isPaid ? atLeast('confirmed') : undefined,
    paymentStatus: isPaid || datesAreGiven ? atLeast(isPaid ? 'paid' : unpaid) : undefined,
    providerStatus: record.get('status_type_id').text(),
    number: record.get('connection_order_id').text(),
    placedAt,
    authorizedAt,
    customer: record.get('customer').group((customer) => ({
      name: fullName(customer.get('first_name'), customer.get('last_name')),
      email: customer.get('email').text(),
      phone: customer.get('phone').text(),
    })),
    lines: record.get('order_offers').list((offer) => ({
      sku: null,
      name: offer.get('offer_name').text() ?? null,
      quantity: offer.get('order_offer_quantity').number() ?? null,
      unitPrice: offer.get('order_offer_price').moneyIfKnown() ?? null,
    })),
  };
}

function onTransaction(read: (record: Field, message: Message) => Outcome): Translation {
  return (message) => {
    const record = recordOf(message, 'transaction');
    const orderId = record.get('order_id').id();
    const [type, facts] = read(record, message);
    return [report(order, type, orderId, eventTime(message), facts)];
  };
}

function outcomeOf(record: Field, message: Message): Outcome {
  const kind = record.get('transaction_type_id').id();
  if (kind !== AUTHORIZATION && kind !== CAPTURE) return ['OrderTransactionProcessed', {}];

  const response = record.get('response_code');
  const status = atLeast('pending');
  switch (response.id()) {
    case APPROVED:
      break;
    case PENDING:
      return ['OrderPaymentPending', { status }];
    case DECLINED:
      // A second authorization that is declined leaves the first one's hold in place.
      return kind === CAPTURE
        ? ['OrderPaymentFailed', { status }]
        : ['OrderPaymentFailed', { status, paymentStatus: atLeast('failed') }];
    default:
      throw response.error('is not 100 (approved), 101 (pending) or 200 (declined)');
  }

  const id = record.get('transaction_id').id();
  const total = record.get('transaction_total').moneyIfKnown() ?? undefined;
  if (kind === CAPTURE) {
    const payments = [{ id, amount: total ?? null }];
    return ['OrderCaptured', { status: atLeast('confirmed'), total, payments }];
  }
  const authorizedAt = eventTime(message) ?? undefined;
  return ['OrderAuthorized', { status, total, authorizationId: id, authorizedAt }];
}
