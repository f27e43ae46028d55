import type { Money } from '#event-sourcing';
import { Refused } from '#platform';
import {
  about,
  attention,
  type Context,
  done,
  run,
  type Saga,
  type TaskInHand,
  thatHold,
  wait,
} from '#sagas';
import { order, type OrderView } from './order';
import { paidOf, refundedOf, written } from './refund.amounts';
import { countOf } from './refund.ledger';
import type { RefundSettings } from './refund.settings';

/** Without an amount, it asks for all that is left. */
export interface RefundRequest {
  amount?: Money;
  reason?: string;
}

interface AcceptedRefund {
  /** Counts the flow's requests, so that two of one amount are two tasks. */
  number: number;
  amount: Money;
  reason?: string;
  /** It was asked for in a dry run. */
  isRehearsal?: true;
}

/** The task's input, which is in the log before the call. */
export interface RefundToMake extends Omit<AcceptedRefund, 'isRehearsal'> {
  /** What has been refunded before it, in minor units. A read is judged against this. */
  baseline: number;
  /** Its place among the order's refunds of this amount. */
  ordinal: number;
}

interface RefundMemory {
  asked: number;
  made: number;
  /** Accepted and not yet made, oldest first. They are made one at a time. */
  queue: AcceptedRefund[];
  /** What the queue's callers could see as refunded, and what the flow has refunded since. */
  baseline: number;
  /** The `ordinal` of the first in the queue, fixed when it came first. */
  ordinal?: number;
  /** The first in the queue has been sent, and may have been made. */
  isSent?: boolean;
  /** What has been refunded at least, on the word of the operator who resolved a doubt. */
  vouchedFor?: number;
  /** The refund that the order showed as made after its task had given up. */
  confirmed?: number;
  /** The queue was voided in this very step, so nobody has been told yet. */
  isJustVoided?: boolean;
}

type Now = Context<RefundSettings, OrderView>;

/** No more than the idempotency keys that a flow remembers. */
const MOST_WAITING = 20;

export const refundSaga: Saga<RefundMemory, RefundSettings, OrderView> = {
  name: 'refund',
  listensTo: { aggregates: [order] },
  subject: about(order),
  irreversible: ['refund'],
  // The task keeps its id and its idempotency key, so a refund that is under way is still made once.
  erasure: {
    memory: (memory) => ({ ...memory, queue: memory.queue.map(({ reason, ...each }) => each) }),
    input: ({ reason, ...input }: RefundToMake) => input,
  },
  initial: { asked: 0, made: 0, queue: [], baseline: 0 },

  route: (event) => ('facts' in event ? { key: event.externalId, starts: false } : undefined),

  onRequest(held, { input }, context) {
    const before = withShownRefund(held, context);
    const { amount: wanted, reason } = input as RefundRequest;
    const queue = stillWanted(before, context);
    const left = leftFor(before, queue, context);
    const amount = wanted ?? left;
    if (amount.currency !== left.currency)
      throw new Refused('wrong_currency', `The order was paid in ${left.currency}`);
    if (left.amount === 0 || amount.amount > left.amount)
      throw new Refused('refund_too_large', `${written(left)} is left to refund`);
    if (queue.length >= MOST_WAITING)
      throw new Refused('too_many_refunds', `${MOST_WAITING} refunds are waiting already`);

    const number = before.asked + 1;
    const accepted = {
      number,
      amount,
      reason,
      ...(context.isDryRun && { isRehearsal: true as const }),
    };
    const baseline = queue.length > 0 ? before.baseline : (refundedOf(context.view) ?? 0);
    return { ...withQueue(before, [...queue, accepted]), asked: number, baseline };
  },

  requests: {
    standing: ({ queue }) => (queue.length > 0 ? ['refund'] : []),
    objections(_name, memory, context) {
      // What the order shows may be the refund in hand, and only its task can judge that.
      if (inHand(memory, context)?.inDoubt || isShownAsMade(memory, context)) return [];
      const paid = paidOf(context.view);
      const refunded = refundedOf(context.view);
      const isCovered =
        memory.queue.every(({ amount }) => amount.currency === paid?.currency) &&
        memory.baseline + totalOf(memory.queue) <= (paid?.amount ?? 0);
      return thatHold({
        'the order is no longer paid': !isPaid(context),
        'the order has had another refund or a chargeback':
          refunded === null || refunded > memory.baseline,
        'the amount that was paid has changed': !isCovered,
      });
    },
    withdraw: (memory) => ({ ...withQueue(memory, []), isJustVoided: true }),
  },

  observe(before, context) {
    const memory = withShownRefund(before, context);
    const [first] = memory.queue;
    const ordinal =
      first && (memory.ordinal ?? countOf(context.view?.refunds ?? [], first.amount) + 1);
    return {
      ...memory,
      ordinal,
      isSent: inHand(memory, context)?.inDoubt,
      isJustVoided: undefined,
    };
  },

  onResult: (memory, { input }) =>
    memory.queue[0]?.number === (input as RefundToMake).number ? afterFirstIsMade(memory) : memory,

  onRetry(before, context) {
    const memory = withShownRefund(before, context);
    if (context.isDryRun) return memory;
    // A retry makes real the one call that the operator was shown, and nothing else of a dry run.
    const shown = inHand(memory, context)?.isRehearsed ? memory.queue[0] : undefined;
    const queue = memory.queue.filter((each) => each === shown || !each.isRehearsal);
    return withQueue(
      memory,
      queue.map(({ isRehearsal, ...each }) => each),
    );
  },

  onReopen(memory, was) {
    if (was === 'cancelled' || !memory.isSent) return withQueue(memory, []);
    const after = afterFirstIsMade(memory);
    return { ...withQueue(after, []), vouchedFor: after.baseline };
  },

  plan(memory, context) {
    const { queue, baseline, ordinal = 1, asked, made, confirmed } = memory;
    const [first, ...others] = queue;
    if (!first) return done(`Refunds made: ${made} of ${asked} asked for`);
    // Whoever made that refund, this one must not be sent on top of it.
    if (riseOf(memory, context) !== 0 && inHand(memory, context)?.inDoubt)
      return wait('Finding out whether the refund was made');

    const { number, amount, reason } = first;
    const input: RefundToMake = { number, amount, reason, baseline, ordinal };
    const plan = run(`Refunding ${written(amount)}`, 'refund', input);
    if (inHand(memory, context)?.isStuck && others.length > 0) {
      const waiting = others.map((each) => written(each.amount)).join(', ');
      return { ...plan, ...attention(`${plan.reason}, with ${waiting} waiting behind it`) };
    }
    return { ...plan, endsDoubt: confirmed !== undefined && numberInHand(context) === confirmed };
  },
};

/** A new request brings back neither a refund that has failed nor one of a dry run. */
function stillWanted(memory: RefundMemory, context: Now): AcceptedRefund[] {
  const queue = memory.queue.slice(inHand(memory, context)?.isStuck ? 1 : 0);
  return queue.filter(({ isRehearsal }) => context.isDryRun || !isRehearsal);
}

/** What a new request may take after `queue`. Throws `Refused` if that can't be told. */
function leftFor(memory: RefundMemory, queue: AcceptedRefund[], context: Now): Money {
  if (memory.isJustVoided)
    throw new Refused('order_changed', 'News of the order has just voided an earlier request');
  if (!isPaid(context)) throw new Refused('not_paid', 'The order is not paid');
  const { taskInHand, view } = context;
  const rise = riseOf(memory, context);
  const isExplained = rise === 0 || rise === memory.queue[0]?.amount.amount;
  if (taskInHand?.inDoubt && (taskInHand.isStuck || !isExplained))
    throw new Refused('refund_in_doubt', 'An earlier refund may or may not have been made');

  const paid = paidOf(view);
  const shown = refundedOf(view);
  // The refund in hand is in the queue, even if the order shows it already.
  const refunded = queue.length > 0 ? memory.baseline : shown;
  if (!paid || refunded === null || refunded < (memory.vouchedFor ?? 0))
    throw new Refused('amounts_unknown', 'The hub does not know how much is left to refund');
  return { ...paid, amount: Math.max(paid.amount - refunded - totalOf(queue), 0) };
}

/** A late webhook settles a doubt, and a rehearsed refund is met by one made the old way. */
function isShownAsMade(memory: RefundMemory, context: Now): boolean {
  const task = inHand(memory, context);
  const isAwaited = task?.isStuck && (task.inDoubt || task.isRehearsed);
  return Boolean(isAwaited) && riseOf(memory, context) === memory.queue[0]?.amount.amount;
}

function withShownRefund(memory: RefundMemory, context: Now): RefundMemory {
  if (!isShownAsMade(memory, context)) return memory;
  return { ...afterFirstIsMade(memory), confirmed: numberInHand(context) };
}

function afterFirstIsMade(memory: RefundMemory): RefundMemory {
  const { queue, baseline, made } = memory;
  const after = withQueue(memory, queue.slice(1));
  return { ...after, baseline: baseline + totalOf(queue.slice(0, 1)), made: made + 1 };
}

function withQueue(memory: RefundMemory, queue: AcceptedRefund[]): RefundMemory {
  const hasSameFirst = queue[0]?.number === memory.queue[0]?.number;
  return { ...memory, queue, ...(!hasSameFirst && { ordinal: undefined, isSent: undefined }) };
}

/** The task in hand, if it is that of the first in the queue. */
function inHand({ queue: [first] }: RefundMemory, context: Now): TaskInHand | undefined {
  return first && numberInHand(context) === first.number ? context.taskInHand : undefined;
}

function numberInHand({ taskInHand }: Now): number | undefined {
  return (taskInHand?.input as RefundToMake | undefined)?.number;
}

/** How much more the order shows as refunded than the baseline. `null` if it can't say. */
function riseOf({ baseline }: RefundMemory, { view }: Now): number | null {
  const refunded = refundedOf(view);
  return refunded === null ? null : refunded - baseline;
}

function totalOf(queue: AcceptedRefund[]): number {
  return queue.reduce((total, { amount }) => total + amount.amount, 0);
}

function isPaid({ view }: Now): boolean {
  return ['paid', 'partially_refunded', 'refunded'].includes(view?.paymentStatus ?? '');
}
