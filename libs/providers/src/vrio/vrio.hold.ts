// The state of an order's money, from its record with `transactions` and `shipments`.
import { atLeast, type Report, report } from '#event-sourcing';
import type { Field } from '#inbox';
import { type Hold, order, type OrderFacts } from '#order';
import { lookup } from '#platform';
import { NeedsPerson } from '#sagas';
import { orderFacts } from './vrio.orders';
import { statusOf } from './vrio.shipments';
import { transactionReport } from './vrio.transactions';
import { dateOf } from './vrio.values';

type OrderReport = Report<OrderFacts>;
type ShipmentState = NonNullable<Hold['shipments']>[number];

const CAPTURE = '7';
const BEARING_ON_THE_HOLD = ['OrderAuthorized', 'OrderVoided'];
/** By `status_type_id`. */
const SHELVED = { 6: 'archived', 8: 'removed', 10: 'expired' };
const SHIPMENT_STATES: Record<string, ShipmentState> = {
  cancelled: 'cancelled',
  in_transit: 'shipped',
  delivered: 'shipped',
  returned: 'returned',
};

export function holdIn(orderId: string, record: Field): Hold {
  if (record.get('order_id', 'id').id() !== orderId)
    throw new NeedsPerson('Vrio answered with another order');
  const paidAt = dateOf(record.get('date_capture')) ?? dateOf(record.get('date_ordered'));
  if (paidAt) return { state: 'captured', reports: [captured(orderId, paidAt)] };
  // A reply that leaves both dates out doesn't say that they are unset.
  if (paidAt === undefined && record.get('date_capture').value === undefined)
    throw new NeedsPerson("Vrio's reply does not say whether the order is captured");

  const transactions = record.get('transactions').list((each) => each);
  const found = transactions ? holdOf(orderId, transactions) : { reports: [] };
  if (!found.state && !dateOf(record.get('date_authorized')))
    throw new NeedsPerson('Vrio has no authorization on this order');
  const isCancelled = orderFacts(record).status?.value === 'cancelled';
  const cancellation = isCancelled ? [report(order, 'OrderCancelled', orderId, undefined, {})] : [];
  return {
    ...found,
    state: found.state ?? 'held',
    reports: [...found.reports, ...cancellation],
    capturesAt: dateOf(record.get('date_auto_capture')),
    shelvedAs: lookup(SHELVED, record.get('status_type_id').text()),
    shipments: record.get('shipments').list(shipmentStateOf) ?? undefined,
  };
}

export function captured(
  orderId: string,
  at: string | undefined,
  payments?: OrderFacts['payments'],
): OrderReport {
  const facts = { status: atLeast('confirmed'), paymentStatus: atLeast('paid'), payments };
  return report(order, 'OrderCaptured', orderId, at, facts);
}

export function voided(orderId: string, id: string): OrderReport {
  const authorizations = [{ id, voided: true }];
  return report(order, 'OrderVoided', orderId, undefined, { authorizations });
}

/** Plays the transactions in the order of their ids. It has no `state` while the money is held. */
function holdOf(orderId: string, transactions: Field[]): Partial<Hold> & Pick<Hold, 'reports'> {
  const idOf = (transaction: Field): string => transaction.get('transaction_id').id();
  const inOrder = transactions.toSorted((a, b) =>
    idOf(a).localeCompare(idOf(b), 'en', { numeric: true }),
  );
  const reports: OrderReport[] = [];
  const authorizations: string[] = [];
  const voided: string[] = [];
  let lastCapture: OrderReport | undefined;
  for (const transaction of inOrder) {
    const each = transactionReport(transaction, dateOf(transaction.get('date_complete')), orderId);
    const { type, facts } = each;
    if (facts.payments) return { state: 'captured', reports: [each] };
    if (BEARING_ON_THE_HOLD.includes(type) || facts.declines) reports.push(each);
    if (transaction.get('transaction_type_id').text() === CAPTURE) lastCapture = each;
    if (type === 'OrderVoided')
      voided.push(...(facts.authorizations?.map(({ id }) => id) ?? authorizations));
    if (facts.authorizationId) {
      authorizations.push(facts.authorizationId);
      lastCapture = undefined;
    }
  }
  if (lastCapture?.type === 'OrderPaymentPending')
    throw new NeedsPerson('The gateway has left the capture pending');
  const isReleased = voided.length > 0 && authorizations.every((id) => voided.includes(id));
  return {
    state: isReleased ? 'released' : undefined,
    reports,
    voided,
    authorizationId: authorizations.at(-1),
    declineId: lastCapture?.facts.declines?.[0]?.id,
  };
}

function shipmentStateOf(record: Field): ShipmentState {
  return lookup(SHIPMENT_STATES, statusOf(record, 'ShipmentAmended')?.value) ?? 'waiting';
}
