// A polled order is a state, where a webhook is a change. It is stored with the statuses that the hub
// knew before, so that it becomes the events that were missed and no others.
import { type FullView, type Report, report, withoutPersonal } from '#event-sourcing';
import { BACKFILLED, canonical, type Delivery, type Field, POLLED, POLLED_HEADER } from '#inbox';
import { order, type OrderEvent, type OrderFacts, type OrderView } from '#order';
import { lookup } from '#platform';
import { orderOutcome } from '../statuses';
import type { OrderPolling } from './order-polling';

type Known = Pick<OrderView, 'status' | 'paymentStatus'>;

interface PolledOrder {
  /** When the listing was asked for. The record is at least that new. */
  readAt: string;
  known: Known | undefined;
  listed: Field;
  details?: object;
}

const PAYMENT_EVENTS: Record<string, OrderEvent> = {
  failed: 'OrderPaymentFailed',
  authorized: 'OrderAuthorized',
  voided: 'OrderVoided',
  paid: 'OrderPaid',
  partially_refunded: 'OrderRefunded',
  refunded: 'OrderRefunded',
};

/** The same listing is the same delivery, whenever it is read. */
export function polledDelivery(polled: PolledOrder, isBackfill: boolean): Delivery {
  const { readAt, known, listed, details } = polled;
  const statuses = known && { status: known.status, paymentStatus: known.paymentStatus };
  return {
    identity: (isBackfill ? BACKFILLED : POLLED) + listed.digest(),
    eventType: isBackfill ? 'order.backfilled' : 'order.polled',
    headers: { [POLLED_HEADER]: 'order' },
    body: Buffer.from(canonical({ readAt, known: statuses, listed: listed.value, details })),
  };
}

export function polledReports(polling: OrderPolling, body: Field): Report[] {
  const { externalId, facts } = polling.read(body.get('listed'), body.get('details'));
  const known = body.get('known').object() as Known | null;
  const { status, paymentStatus, ...details } = onlyForward(facts, known ?? undefined);
  const paymentEvent = lookup(PAYMENT_EVENTS, paymentStatus?.value);

  const changes: [OrderEvent, OrderFacts][] = [];
  if (!known) changes.push(['OrderCreated', {}]);
  if (paymentEvent) changes.push([paymentEvent, { paymentStatus }]);
  if (status && status.value !== 'pending' && !(paymentEvent && status.rule === 'at_least'))
    changes.push([orderOutcome(undefined, undefined, status.value)[0], { status }]);
  const [[type, own] = ['OrderAmended', {}] as const, ...others] = changes;

  // The first event has all that no later one stands for.
  const claimed = (name: keyof OrderFacts): boolean => others.some(([, each]) => name in each);
  const first = {
    ...given(details),
    customer: details.customer && given(details.customer),
    status: claimed('status') ? undefined : status,
    paymentStatus: claimed('paymentStatus') ? undefined : paymentStatus,
    ...own,
  };
  const readAt = body.get('readAt').time();
  return [
    report(order, type, externalId, readAt, first),
    ...others.map(([each, claims]) => report(order, each, externalId, readAt, claims)),
  ];
}

/** Whether the facts say anything that the view doesn't. */
export function isNews(facts: OrderFacts, view: FullView<OrderView> | undefined): boolean {
  if (!view) return true;
  // An erased order never shows its details again, so every round would take them for news.
  const kept = view.erasedAt ? withoutPersonal(order, facts) : facts;
  const { status, paymentStatus, customer = {}, refundedToDate, ...rest } = onlyForward(kept, view);
  const differs = (values: object, shown: object | null): boolean =>
    Object.entries(given(values)).some(
      ([name, value]) => canonical(value) !== canonical(lookup({ ...shown }, name)),
    );
  const isRefundedMore = (refundedToDate?.amount ?? 0) > (view.refunded?.amount ?? 0);
  return (
    Boolean(status ?? paymentStatus) ||
    isRefundedMore ||
    differs(rest, view) ||
    differs(customer, view.customer)
  );
}

/** A record bears our clock's time, so its blanks could wipe what a webhook said a moment later. */
function given<Values extends object>(values: Values): Partial<Values> {
  const entries = Object.entries(values).filter(([, value]) => (value ?? null) !== null);
  return Object.fromEntries(entries) as Partial<Values>;
}

/** A record shows less than webhooks do, such as a hold but not its void, so it never goes back. */
function onlyForward(facts: OrderFacts, known: Known | undefined): OrderFacts {
  const isAhead = (name: keyof Known): boolean => {
    const stageOf = (value: unknown): number => order.stageOf({ [name]: { value } });
    return stageOf(facts[name]?.value) > stageOf(known?.[name]);
  };
  // A declined capture leaves the date of the authorization on the record.
  const isOldHold =
    known?.paymentStatus === 'failed' && facts.paymentStatus?.value === 'authorized';
  return {
    ...facts,
    status: isAhead('status') ? facts.status : undefined,
    paymentStatus: isAhead('paymentStatus') && !isOldHold ? facts.paymentStatus : undefined,
  };
}
