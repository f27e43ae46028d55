import { Refused } from '#platform';
import {
  about,
  attention,
  cancelled,
  type Context,
  done,
  type Plan,
  plus,
  quotingAfter,
  run,
  type Saga,
  thatHold,
  titleOf,
  wait,
} from '#sagas';
import { hasShipped, shipment } from '#shipment';
import { CaptureSettings } from './capture.settings';
import { order, type OrderFacts, type OrderView } from './order';
import { paymentGateway } from './payment-gateway';

export interface CaptureMemory {
  /** The newest approved authorizations that have an id. */
  holds: { id: string; at: string }[];
  /** What a user last asked for. */
  asked?: 'capture' | 'void';
  /** Since when the flow has seen the order as shipped. */
  shippedAt?: string;
  /** It has been seen as shipped, whatever it is now. */
  hasLeft?: true;
  isReturned?: boolean;
  /** Since when all of the order's shipments have been cancelled. */
  emptiedAt?: string;
  /** Since when the hold is to be released. */
  voidAt?: string;
  /** `null` stands for the order as a whole. */
  voided: (string | null)[];
  captured?: true;
  /** A person has asked for a capture, or for another try, and could see these declines. */
  retried?: true;
  acceptedDeclines?: string[];
}

/** The input of both tasks. */
export interface HoldToMove {
  authorizationId: string | null;
}

type Now = Context<CaptureSettings, OrderView>;

const DECLINED = 'A capture was declined';
const MOST_HOLDS = 20;
const PAID = ['paid', 'partially_refunded', 'refunded'];
const ORDER_SHIPPED = ['shipped', 'delivered', 'returned'];

export const captureSaga: Saga<CaptureMemory, CaptureSettings, OrderView> = {
  name: 'capture',
  listensTo: { aggregates: [order] },
  follows: [shipment.kind],
  subject: about(order),
  irreversible: ['capture', 'void'],
  erasure: { reason: quotingAfter(DECLINED) },
  initial: { holds: [], voided: [] },

  route(event) {
    if (!('facts' in event)) return undefined;
    const { paymentStatus, authorizedAt: since } = event.facts as OrderFacts;
    const starts = paymentStatus?.value === 'authorized';
    return { key: event.externalId, starts, since, restates: event.type !== 'OrderAuthorized' };
  },

  observe(before, context) {
    // What was wanted when the money was taken is what counts.
    if (isCaptured(before, context)) return before;
    const { view, now, hasPassed } = context;
    const memory = { ...before, holds: holdsIn(before, context), isReturned: isReturned(context) };
    memory.shippedAt = isShipped(context) ? (before.shippedAt ?? now) : undefined;
    if (memory.shippedAt ?? before.shippedAt) memory.hasLeft = true;
    memory.emptiedAt = hasNoShipmentLeft(context) ? (before.emptiedAt ?? now) : undefined;

    const givenUpAt = replacementDueBy(memory, context);
    const isCalledOff = view?.status === 'cancelled' || (givenUpAt && hasPassed(givenUpAt));
    const isToBeVoided = isCalledOff || memory.asked === 'void' || memory.voided.length > 0;
    memory.voidAt = isToBeVoided ? (before.voidAt ?? now) : undefined;
    return memory;
  },

  onRequest(before, { name }, context) {
    const { view, busyWith, now } = context;
    const memory = { ...before, holds: holdsIn(before, context) };
    if (isCaptured(memory, context))
      throw new Refused('already_captured', 'The payment has been captured already');
    if (name === 'void' && busyWith === 'capture')
      throw new Refused('capture_in_progress', 'A capture is under way, or may have been made');
    const isCalledOff = view?.status === 'cancelled' || hasNoShipmentLeft(context);
    if (name === 'capture' && (isCalledOff || busyWith === 'void' || memory.voided.length > 0))
      throw new Refused('hold_released', 'The order is cancelled, or its hold is being released');
    if (view?.paymentStatus === 'voided' && unreleased(memory, context).length === 0)
      throw new Refused('hold_released', 'The hold has been released already');
    if (view?.paymentStatus !== 'authorized' && memory.holds.length === 0)
      throw new Refused('not_authorized', 'The order has no approved authorization');
    return name === 'void'
      ? { ...memory, asked: 'void', voidAt: now }
      : { ...acceptingDeclines(memory, context), asked: 'capture' };
  },

  requests: {
    standing(memory, context) {
      const isMet = memory.asked === 'capture' ? isCaptured : isReleased;
      return memory.asked && !isMet(memory, context) ? [memory.asked] : [];
    },
    objections(name, memory, context) {
      const objections =
        name === 'void'
          ? {
              'the payment has been captured': isCaptured(memory, context),
              'the order has shipped': isShipped(context),
            }
          : {
              'the order is cancelled': context.view?.status === 'cancelled',
              'every shipment is cancelled': hasNoShipmentLeft(context),
              'goods have been returned': isReturned(context),
              'the hold has been released': isReleased(memory, context),
            };
      return thatHold(objections);
    },
    withdraw: (memory) => ({ ...memory, asked: undefined }),
  },

  onResult(memory, { task, input, result }, { now }) {
    if (result === 'captured') return { ...memory, captured: true };
    // A capture that finds the hold gone has learnt that of the whole order.
    const id = task === 'void' ? (input as HoldToMove).authorizationId : null;
    return { ...memory, voidAt: memory.voidAt ?? now, voided: [...memory.voided, id] };
  },

  onRetry: acceptingDeclines,

  reopens: ({ holds }, { view }, was) =>
    was === 'resolved' &&
    Boolean(view?.authorizationId) &&
    !holds.some(({ id }) => id === view?.authorizationId),

  plan(memory, context) {
    const { view } = context;
    if (isCaptured(memory, context)) {
      return memory.voidAt && view?.paymentStatus !== 'refunded'
        ? attention('The payment was captured, though the hold was to be released')
        : done('The payment is captured');
    }
    if (memory.voidAt) return planRelease(memory, memory.voidAt, context);
    if (view?.paymentStatus === 'voided') return cancelled('The hold is released');
    const givenUpAt = replacementDueBy(memory, context);
    if (givenUpAt) return wait('Every shipment is cancelled: waiting for a replacement', givenUpAt);
    if (memory.emptiedAt) return attention('Every shipment is cancelled, and one had left');
    if (memory.isReturned && memory.asked !== 'capture')
      return attention('Goods have been returned: capture or void the hold');
    return planDecline(memory, context) ?? planCapture(memory, context);
  },
};

function planDecline(
  { retried, acceptedDeclines = [] }: CaptureMemory,
  { view }: Now,
): Plan | undefined {
  if (view?.paymentStatus !== 'failed') return undefined;
  const decline = view.declines.findLast(({ id }) => !acceptedDeclines.includes(id));
  if (retried && !decline) return undefined;
  return attention(decline?.reason ? `${DECLINED}: ${decline.reason}` : DECLINED);
}

function planCapture({ asked, shippedAt }: CaptureMemory, context: Now): Plan {
  const { view, source, now, hasPassed, startedAt } = context;
  const { when, after, holdWarning } = context.settings;
  const authorizedAt = view?.authorizedAt ?? startedAt;
  // A time ahead of ours is a wrong clock or zone, and no reason to wait.
  const heldSince = authorizedAt < now ? authorizedAt : startedAt;
  const firedAt = { manual: undefined, authorized: heldSince, shipped: shippedAt }[when];
  const dueAt = firedAt && plus(firedAt, after);
  const isDue = asked === 'capture' || (dueAt && (after === 0 || hasPassed(dueAt)));

  if (!isDue) {
    const warnAt = plus(heldSince, holdWarning);
    if (hasPassed(warnAt) && !(dueAt && dueAt <= now))
      return attention('The hold is near its expiry: capture or void it', dueAt);
    if (dueAt)
      return wait(`Capturing at ${dueAt}`, dueAt <= now || dueAt < warnAt ? dueAt : warnAt);
    return wait(`Waiting for ${when === 'manual' ? 'a capture request' : 'shipment'}`, warnAt);
  }
  if (shippedAt && paymentGateway.connect(context).capturesOnShipment) {
    const calmAt = plus(shippedAt, source.settings.api?.settle ?? 0);
    if (!hasPassed(calmAt))
      return wait(`${titleOf(source)} may be capturing by itself, now that it shipped`, calmAt);
  }
  // Only a new authorization makes this a new task, so a decline is not tried again by itself.
  return run('Capturing', 'capture', { authorizationId: view?.authorizationId ?? null });
}

/** Vrio voids the spare authorizations only on a capture, so each is released by itself. */
function planRelease(memory: CaptureMemory, voidAt: string, context: Now): Plan {
  const { view, linked, source } = context;
  const holds = unreleased(memory, context);
  if (!isReleased(memory, context)) {
    if (memory.asked !== 'void' && memory.shippedAt && !memory.isReturned)
      return attention(
        'The order is called off, and goods have shipped: void the hold if that is right',
      );
    const next = holds.find(({ at }) => at <= voidAt);
    if (!next && holds.length > 0)
      return attention('The order was authorized again after it was called off');
    return run('Releasing the hold', 'void', { authorizationId: next?.id ?? null });
  }
  const isReplaced = linked.some(
    (each) => each.view.source === source.name && each.view.status !== 'cancelled',
  );
  const wasOurDoing = memory.voided.some((id) => id !== null);
  return isReplaced && wasOurDoing && memory.asked !== 'void' && view?.status !== 'cancelled'
    ? attention('The hold is released, and the order has a shipment again')
    : cancelled('The hold is released');
}

function acceptingDeclines(memory: CaptureMemory, { view }: Now): CaptureMemory {
  return { ...memory, retried: true, acceptedDeclines: view?.declines.map(({ id }) => id) };
}

function holdsIn({ holds }: CaptureMemory, { view, now }: Now): CaptureMemory['holds'] {
  const added = (view?.authorizations ?? [])
    .filter(({ id }) => !holds.some((hold) => hold.id === id))
    .map(({ id, authorizedAt: at }) => ({ id, at: at && at < now ? at : now }));
  return [...holds, ...added].slice(-MOST_HOLDS);
}

function unreleased({ holds, voided }: CaptureMemory, { view }: Now): CaptureMemory['holds'] {
  const elsewhere = view?.authorizations.filter((each) => each.voided).map(({ id }) => id) ?? [];
  return holds.filter(({ id }) => !voided.includes(id) && !elsewhere.includes(id));
}

function isReleased(memory: CaptureMemory, context: Now): boolean {
  const isAnyReleased = memory.voided.length > 0 || context.view?.paymentStatus === 'voided';
  return isAnyReleased && unreleased(memory, context).length === 0;
}

function isCaptured({ captured }: CaptureMemory, { view }: Now): boolean {
  return captured ?? PAID.includes(view?.paymentStatus ?? '');
}

function isShipped({ view, linked }: Now): boolean {
  return ORDER_SHIPPED.includes(view?.status ?? '') || linked.some((each) => hasShipped(each.view));
}

function isReturned({ view, linked }: Now): boolean {
  return view?.status === 'returned' || linked.some((each) => each.view.status === 'returned');
}

/** Cancelling an order in Vrio may show only as the cancellation of its shipments. */
function hasNoShipmentLeft(context: Now): boolean {
  const own = context.linked.filter((each) => each.view.source === context.source.name);
  const areAllCancelled = own.length > 0 && own.every((each) => each.view.status === 'cancelled');
  return areAllCancelled && !isShipped(context);
}

/** Vrio also cancels a shipment to swap its items, and announces the new one separately. */
function replacementDueBy(
  { emptiedAt, hasLeft }: CaptureMemory,
  { source }: Now,
): string | undefined {
  return hasLeft ? undefined : emptiedAt && plus(emptiedAt, source.settings.api?.settle ?? 0);
}
