import { order, type OrderFacts, type OrderView } from '#domain';
import { ConversionsSettings } from '#providers';
import type { FlowDefinition, Heard } from '../definition';
import { attention, cancelled, done, plus, run, wait } from '../plan';
import { conversionsTasks, orderIn, type ReceiverSettings, type Sale } from './conversions.tasks';

export interface ConversionsMemory {
  /** The time of the payment, as far as the earliest report of it shows. */
  heardAt?: string;
  /** Fixed when the amount is first known, so that every attempt sends the same purchase. */
  sale?: Sale;
  isSent?: true;
}

/** These repeat that an order is paid, however long ago that was. */
const RESTATEMENTS = ['OrderCreated', 'OrderAmended', 'OrderStatusReported'];
const UNDONE = ['cancelled', 'returned', 'refunded'];

export const conversions: FlowDefinition<ConversionsMemory, ReceiverSettings, OrderView> = {
  name: 'conversions',
  hears: {
    aggregates: [order],
    sources: ({ settings }) => settings.flows.conversions?.from ?? [],
  },
  subject: ({ key }) => orderIn(key),
  initial: {},
  tasks: conversionsTasks,

  route: (heard) =>
    'facts' in heard
      ? { key: `${heard.source}:${heard.externalId}`, starts: saysPaid(heard) }
      : undefined,

  onEvent(memory, heard, { view }) {
    if (!('facts' in heard) || !saysPaid(heard)) return memory;
    const at = (RESTATEMENTS.includes(heard.type) && view?.placedAt) || heard.occurredAt;
    return { ...memory, heardAt: [memory.heardAt, at].sort()[0] };
  },

  observe(memory, { view, now, startedAt }) {
    const value = view?.total ?? view?.paid;
    if (memory.sale || !view || !value) return memory;
    // A time ahead of ours is a wrong clock or zone.
    const [paidAt = startedAt] = [view.paidAt ?? memory.heardAt, startedAt].sort();
    const sale = { source: view.source, orderId: view.externalId, paidAt, value, readyAt: now };
    return { ...memory, sale };
  },

  onResult: (memory) => ({ ...memory, isSent: true }),

  plan({ sale, isSent }, { view, source, now, startedAt }) {
    if (isSent) return done('The purchase has been sent');
    const undone = UNDONE.find((each) => each === view?.status || each === view?.paymentStatus);
    if (undone) return cancelled(`The order is ${undone}`);

    const { maxAge } = source.settings.flows.conversions ?? new ConversionsSettings();
    const lateAt = plus(sale?.paidAt ?? startedAt, maxAge);
    if (!sale)
      return lateAt > now
        ? wait("Waiting for the order's total", lateAt)
        : attention("The order's total is not known");
    if (lateAt <= now) return cancelled('The payment is too old to send');
    return {
      ...run('Sending the purchase', `send_to_${source.provider.name}`, sale),
      until: lateAt,
    };
  },
};

function saysPaid(heard: Heard): boolean {
  return 'facts' in heard && (heard.facts as OrderFacts).paymentStatus?.value === 'paid';
}
