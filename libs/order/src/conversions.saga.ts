import type { EventData, Ref } from '#event-sourcing';
import { isPolled, type Source } from '#inbox';
import {
  attention,
  cancelled,
  type Context,
  done,
  plus,
  quotingAfter,
  run,
  type Saga,
  wait,
  withoutQuotes,
} from '#sagas';
import { ConversionsSettings } from './conversions.settings';
import { order, type OrderFacts, type OrderView } from './order';
import { purchaseReceiver, type Sale } from './purchase-receiver';

interface ConversionsMemory {
  /** The time of the earliest report that says paid. */
  heardAt?: string;
  /** No report shows that the payment was made then, and not long before. */
  isRestated?: boolean;
  /** Fixed when the amount is first known, so that every attempt sends the same purchase. */
  sale?: Sale;
  isSent?: true;
  lastError?: string;
}

type OrderReport = EventData<OrderFacts> & { type: string };
type OrderContext = Context<ConversionsSettings, OrderView>;

const TOO_LATE = 'The purchase could not be sent within maxAge';
const PAYMENT_EVENTS = ['OrderPaid', 'OrderCaptured'];
const UNPAID: unknown[] = ['unpaid', 'failed', 'authorized', 'voided'];
const PAID: unknown[] = ['paid', 'partially_refunded', 'refunded'];
const UNDONE = ['cancelled', 'returned', 'refunded'];

export const conversionsSaga: Saga<ConversionsMemory, ConversionsSettings, OrderView> = {
  name: 'conversions',
  listensTo: {
    aggregates: [order],
    sources: ({ from }) => from,
  },
  subject: ({ key }) => orderIn(key),
  erasure: {
    memory: (memory) => ({
      ...memory,
      lastError: memory.lastError && withoutQuotes(memory.lastError),
    }),
    reason: quotingAfter(TOO_LATE),
  },
  initial: {},

  route: (event) =>
    'facts' in event
      ? { key: `${event.source}:${event.externalId}`, starts: isNewsOfPayment(event) }
      : undefined,

  onEvent(memory, event) {
    if (!('facts' in event)) return memory;
    const { heardAt, isRestated = heardAt === undefined } = memory;
    if (paymentStatusIn(event) === 'paid')
      return {
        ...memory,
        heardAt: [heardAt, event.occurredAt].sort()[0],
        isRestated: isRestated && !datesPayment(event),
      };
    // Had the two reports come in order, the hub would have seen the order become paid.
    const wasUnpaid = UNPAID.includes(paymentStatusIn(event)) && event.occurredAt < (heardAt ?? '');
    return wasUnpaid ? { ...memory, isRestated: false } : memory;
  },

  observe(memory, context) {
    const { view, now, taskError } = context;
    if (taskError) return { ...memory, lastError: taskError };
    const value = view?.total ?? view?.paid;
    const paidAt = paidAtOf(memory, context);
    // An old time is left open, since a late report may yet show when the payment was made.
    if (memory.sale || !view || !value || !paidAt || wasTooOld(paidAt, context)) return memory;
    const sale = { source: view.source, orderId: view.externalId, paidAt, value, readyAt: now };
    return { ...memory, sale };
  },

  onResult: (memory) => ({ ...memory, isSent: true }),

  plan(memory, context) {
    const { sale, isSent } = memory;
    const { view, source, now, hasPassed } = context;
    if (isSent) return done('The purchase has been sent');
    const undone = UNDONE.find((each) => each === view?.status || each === view?.paymentStatus);
    if (undone) return cancelled(`The order is ${undone}`);

    const paidAt = sale?.paidAt ?? paidAtOf(memory, context);
    if (!paidAt) return cancelled('Nothing shows when the order was paid');
    if (wasTooOld(paidAt, context)) return cancelled('The payment is too old to send');

    if (view?.erasedAt && !purchaseReceiver.connect(context).omitsCustomer)
      return attention('The purchase is not sent, because its customer is erased');

    const lateAt = lateAtOf(paidAt, context);
    if (!sale)
      return hasPassed(lateAt)
        ? attention("The order's total is not known")
        : wait("Waiting for the order's total", lateAt);
    // The receiver goes by the clock, however far behind the hub is.
    if (lateAt <= now) {
      // A refused task is still in hand, and is shown with its own error.
      const cause = context.busyWith || !context.taskError ? memory.lastError : undefined;
      return attention(cause ? `${TOO_LATE}: ${cause}` : TOO_LATE);
    }
    return {
      ...run('Sending the purchase', taskNameFor(source), sale),
      until: lateAt,
    };
  },
};

function paymentStatusIn({ facts }: OrderReport): string | undefined {
  return facts.paymentStatus?.value;
}

/** A polled record is stored as a payment too, but it shows only a state. */
function isPaymentEvent({ type, key }: OrderReport): boolean {
  return PAYMENT_EVENTS.includes(type) && !isPolled(key);
}

function isNewsOfPayment(report: OrderReport): boolean {
  const wasPaid = PAID.includes(report.previous?.paymentStatus);
  return paymentStatusIn(report) === 'paid' && (isPaymentEvent(report) || !wasPaid);
}

/** Whether the time of a report that says paid can stand for that of the payment. */
function datesPayment(report: OrderReport): boolean {
  const { type, key, facts, previous } = report;
  const isPlacing = type === 'OrderCreated' && !facts.placedAt && !isPolled(key);
  return isPaymentEvent(report) || UNPAID.includes(previous?.paymentStatus) || isPlacing;
}

function paidAtOf(
  { heardAt, isRestated }: ConversionsMemory,
  { view, startedAt }: OrderContext,
): string | undefined {
  const paidAt = view?.paidAt ?? (isRestated ? view?.placedAt : heardAt);
  // A time ahead of ours is a wrong clock or zone.
  return paidAt ? [paidAt, startedAt].sort()[0] : undefined;
}

function lateAtOf(paidAt: string, { settings }: OrderContext): string {
  return plus(paidAt, settings.maxAge);
}

/** It was too old when the flow began, so nothing has failed. */
function wasTooOld(paidAt: string, context: OrderContext): boolean {
  return lateAtOf(paidAt, context) <= context.startedAt;
}

function orderIn(key: string): Ref {
  const at = key.indexOf(':');
  return { kind: order.kind, source: key.slice(0, at), externalId: key.slice(at + 1) };
}

export function taskNameFor({ provider }: Source): string {
  return `send_to_${provider.name}`;
}
