// Vrio documents no payload for a transaction. The names are those of its API's records.
import { atLeast, Money, type Report, report } from '#event-sourcing';
import { type Field, type Maybe, readable } from '#inbox';
import { order, type OrderEvent, type OrderFacts } from '#order';
import { lookup, plainText } from '#platform';
import { APPROVED, DECLINED, PENDING } from './vrio.values';

type Outcome = [type: OrderEvent, facts: OrderFacts];
type Charge = 'sale' | 'authorization' | 'capture';
type Undoing = 'refund' | 'void' | 'reversal';

/** By `transaction_type_id`. An alert (5) and cash on delivery (8) show no money moving. */
const CHARGES: Record<string, Charge> = { 1: 'sale', 6: 'authorization', 7: 'capture' };
const UNDOINGS: Record<string, Undoing> = {
  2: 'refund',
  3: 'void',
  4: 'refund', // a chargeback
  9: 'reversal', // of a chargeback
  10: 'refund', // a returned check
};

const NO_EFFECT: Outcome = ['OrderTransactionProcessed', {}];

/** `orderId` is for a record that is listed inside its order, and may not name it. */
export function transactionReport(
  record: Field,
  time: Maybe<string>,
  orderId = record.get('order_id').id(),
): Report<OrderFacts> {
  const [type, facts] = outcomeOf(record, time);
  const marks = readable({
    isTest: () => record.get('is_test').flag() ?? undefined,
    currencyId: () => record.get('currency_id').text() ?? undefined,
  });
  return report(order, type, orderId, time, { ...facts, ...marks });
}

/** The gateway's own words. Never `gateway_request_text`, which echoes the card. */
export function declineReason(record: Field): string | null {
  const { value } = record.get('gateway_response_description', 'processor_response_text');
  return (typeof value === 'string' && plainText(value)) || null;
}

function outcomeOf(record: Field, time: Maybe<string>): Outcome {
  const type = record.get('transaction_type_id').id();
  const charge = lookup(CHARGES, type);
  if (charge) return chargeOutcome(charge, record, time);
  const undoing = lookup(UNDOINGS, type);
  // A chargeback is no request to a gateway, so it need not have a response.
  const isDone = undoing && (responseOf(record) ?? APPROVED) === APPROVED;
  return isDone ? undoingOutcome(undoing, record) : NO_EFFECT;
}

function chargeOutcome(charge: Charge, record: Field, time: Maybe<string>): Outcome {
  const status = atLeast('pending');
  const response = responseOf(record);
  if (!response && !record.get('transaction_declined').isGiven)
    throw record.get('response_code').error('is missing');
  if (response === DECLINED) {
    // Any other decline leaves an earlier hold or payment in place.
    if (charge !== 'capture' || isRenewal(record))
      return ['OrderPaymentFailed', { status, paymentStatus: atLeast('failed') }];
    const id = record.get('transaction_id').optionalId();
    const declines = id ? [{ id, reason: declineReason(record) }] : undefined;
    return ['OrderPaymentFailed', { status, declines }];
  }
  if (response !== APPROVED) return ['OrderPaymentPending', { status }];

  const id = record.get('transaction_id').id();
  const amount = record.get('transaction_total').moneyIfKnown();
  if (charge === 'authorization') {
    if (isRenewal(record)) return NO_EFFECT;
    const authorizedAt = time ?? undefined;
    return ['OrderAuthorized', { status, ...totalsOf(record), authorizationId: id, authorizedAt }];
  }
  return [
    charge === 'capture' ? 'OrderCaptured' : 'OrderPaid',
    {
      status: atLeast('confirmed'),
      ...(!isRenewal(record) && totalsOf(record)),
      payments: [{ id, amount: amount ?? null }],
    },
  ];
}

function totalsOf(record: Field): OrderFacts {
  const part = (key: string) => (): Money | undefined =>
    record.get(key).moneyIfKnown() ?? undefined;
  return {
    total: part('transaction_total')(),
    ...readable({
      subtotal: part('transaction_price'),
      shipping: part('transaction_shipping'),
      tax: part('transaction_tax'),
      discount: part('transaction_discount_total'),
    }),
  };
}

function undoingOutcome(undoing: Undoing, record: Field): Outcome {
  if (undoing === 'void') {
    const parent = record.get('transaction_parent_id').optionalId();
    if (parent) return ['OrderVoided', { authorizations: [{ id: parent, voided: true }] }];
    return isRenewal(record) ? NO_EFFECT : ['OrderVoided', {}];
  }
  const id = record.get('transaction_id').id();
  const amount = record.get('transaction_total').moneyIfKnown() ?? null;
  if (undoing === 'refund') return ['OrderRefunded', { refunds: [{ id, amount }] }];
  const returned = amount && { ...amount, amount: -amount.amount };
  return ['OrderTransactionProcessed', { refunds: [{ id, amount: returned }] }];
}

function responseOf(record: Field): Maybe<string> {
  if (record.get('transaction_declined').flag()) return DECLINED;
  const response = record.get('response_code');
  const code = response.text();
  if (code && ![APPROVED, PENDING, DECLINED].includes(code))
    throw response.error('is not 100 (approved), 101 (pending) or 200 (declined)');
  return code;
}

/** Vrio adds a renewal's transactions to the first order. */
function isRenewal(record: Field): boolean {
  return (record.get('transaction_cycle').number() ?? 1) > 1;
}
