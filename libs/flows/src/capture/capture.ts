import { hasShipped, order, type OrderFacts, type OrderView, shipment } from '#domain';
import { Refused } from '#kernel';
import { CaptureSettings, VrioSettings } from '#providers';
import { about, type Context, type FlowDefinition } from '../definition';
import { attention, cancelled, done, type Plan, plus, run, wait } from '../plan';
import { type Authorization, captureTasks, type PaymentSettings } from './capture.tasks';

type Now = Context<PaymentSettings, OrderView>;

export interface CaptureMemory {
  /** The newest approved authorizations that have an id. */
  holds: { id: string; at: string }[];
  /** What a user last asked for. */
  asked?: 'capture' | 'void';
  /** When the flow first saw the order shipped. */
  shippedAt?: string;
  /** Since when all of the order's shipments have been cancelled. */
  emptiedAt?: string;
  /** When it was settled that the hold is to be released. From then on nothing is captured. */
  voidAt?: string;
  /** `null` stands for the order as a whole. */
  voided: (string | null)[];
  captured?: true;
  /** A person has seen the decline and wants another try. */
  retried?: true;
}

const MOST_HOLDS = 20;
const PAID = ['paid', 'partially_refunded', 'refunded'];
const ORDER_SHIPPED = ['shipped', 'delivered'];

export const capture: FlowDefinition<CaptureMemory, PaymentSettings, OrderView> = {
  name: 'capture',
  hears: { aggregates: [order] },
  follows: [shipment],
  subject: about(order),
  initial: { holds: [], voided: [] },
  tasks: captureTasks,

  route(heard) {
    if (!('facts' in heard)) return undefined;
    const { paymentStatus } = heard.facts as OrderFacts;
    return { key: heard.externalId, starts: paymentStatus?.value === 'authorized' };
  },

  onEvent(memory, heard, { now }) {
    if (!('facts' in heard)) return memory;
    return withHold(memory, (heard.facts as OrderFacts).authorizationId, heard.occurredAt, now);
  },

  observe(before, context) {
    const { view, linked, now } = context;
    // The view also knows an authorization from before the flow was switched on.
    const memory = { ...withHold(before, view?.authorizationId, view?.authorizedAt ?? now, now) };
    if (ORDER_SHIPPED.includes(view?.status ?? '') || linked.some(({ view }) => hasShipped(view)))
      memory.shippedAt ??= now;
    memory.emptiedAt = hasNoShipmentLeft(memory, context) ? (memory.emptiedAt ?? now) : undefined;
    const givenUpAt = replacementDueBy(memory, context);
    if (view?.status === 'cancelled' || (givenUpAt && givenUpAt <= now)) memory.voidAt ??= now;
    return memory;
  },

  onRequest(memory, { name }, context) {
    const { view, busyWith, now } = context;
    if (isCaptured(memory, context))
      throw new Refused('already_captured', 'The payment has been captured already');
    if (name === 'void' && busyWith === 'capture')
      throw new Refused('capture_in_progress', 'A capture is under way, or may have been made');
    if (
      name === 'capture' &&
      (memory.voidAt || view?.status === 'cancelled' || hasNoShipmentLeft(memory, context))
    )
      throw new Refused('hold_released', 'The order is cancelled, or its hold is being released');
    if (view?.paymentStatus === 'voided' && unreleased(memory).length === 0)
      throw new Refused('hold_released', 'The hold has been released already');
    if (view?.paymentStatus !== 'authorized' && memory.holds.length === 0)
      throw new Refused('not_authorized', 'The order has no approved authorization');
    return name === 'void'
      ? { ...memory, asked: 'void', voidAt: now }
      : { ...memory, asked: 'capture', retried: true };
  },

  onResult(memory, { task, input, result }, { now }) {
    if (result === 'captured') return { ...memory, captured: true };
    // A capture that finds the hold gone has learnt that of the whole order.
    const id = task === 'void' ? (input as Authorization).authorizationId : null;
    return { ...memory, voidAt: memory.voidAt ?? now, voided: [...memory.voided, id] };
  },

  onRetry: (memory) => ({ ...memory, retried: true }),

  plan(memory, context) {
    if (isCaptured(memory, context)) return done('The payment is captured');
    if (memory.voidAt) return planRelease(memory, memory.voidAt);
    if (context.view?.paymentStatus === 'voided') return cancelled('The hold is released');
    const givenUpAt = replacementDueBy(memory, context);
    if (givenUpAt) return wait('Every shipment is cancelled: waiting for a replacement', givenUpAt);
    if (context.view?.paymentStatus === 'failed' && !memory.retried)
      return attention('A capture was declined');
    return planCapture(memory, context);
  },
};

function planCapture({ asked, shippedAt }: CaptureMemory, context: Now): Plan {
  const { view, source, now, startedAt } = context;
  const { when, after, holdWarning } = source.settings.flows.capture ?? new CaptureSettings();
  const authorizedAt = view?.authorizedAt ?? startedAt;
  // A time ahead of ours is a wrong clock or zone, and no reason to wait.
  const heldSince = authorizedAt < now ? authorizedAt : startedAt;
  const firedAt = { manual: undefined, authorized: heldSince, shipped: shippedAt }[when];
  const dueAt = asked === 'capture' ? now : firedAt && plus(firedAt, after);

  if (!dueAt || dueAt > now) {
    const warnAt = plus(heldSince, holdWarning);
    if (warnAt <= now) return attention('The hold is near its expiry: capture or void it', dueAt);
    if (dueAt) return wait(`Capturing at ${dueAt}`, dueAt < warnAt ? dueAt : warnAt);
    return wait(`Waiting for ${when === 'manual' ? 'a capture request' : 'shipment'}`, warnAt);
  }
  if (shippedAt && source.settings instanceof VrioSettings) {
    const calmAt = plus(shippedAt, source.settings.api?.settle ?? 0);
    if (calmAt > now) return wait('Vrio may be capturing by itself, now that it shipped', calmAt);
  }
  // Only a new authorization makes this a new task, so a decline is not tried again by itself.
  return run('Capturing', 'capture', { authorizationId: view?.authorizationId ?? null });
}

/** Vrio voids the spare authorizations only on a capture, so each is released by itself. */
function planRelease(memory: CaptureMemory, voidAt: string): Plan {
  const holds = unreleased(memory);
  const next = holds.find(({ at }) => at <= voidAt);
  if (next || (memory.voided.length === 0 && holds.length === 0))
    return run('Releasing the hold', 'void', { authorizationId: next?.id ?? null });
  if (holds.length > 0) return attention('The order was authorized again after it was called off');
  return cancelled('The hold is released');
}

function unreleased({ holds, voided }: CaptureMemory): CaptureMemory['holds'] {
  return holds.filter(({ id }) => !voided.includes(id));
}

function withHold(
  memory: CaptureMemory,
  id: string | null | undefined,
  time: string,
  now: string,
): CaptureMemory {
  if (!id || memory.holds.some((hold) => hold.id === id)) return memory;
  const at = time < now ? time : now;
  return { ...memory, holds: [...memory.holds, { id, at }].slice(-MOST_HOLDS) };
}

function isCaptured({ captured }: CaptureMemory, { view }: Now): boolean {
  return captured ?? PAID.includes(view?.paymentStatus ?? '');
}

/** Vrio has no event for a cancelled order: it cancels the order's shipments. */
function hasNoShipmentLeft({ shippedAt }: CaptureMemory, { linked, source }: Now): boolean {
  const own = linked.filter((each) => each.view.source === source.name);
  return !shippedAt && own.length > 0 && own.every((each) => each.view.status === 'cancelled');
}

/** Vrio also cancels a shipment to swap its items, and announces the new one separately. */
function replacementDueBy({ emptiedAt }: CaptureMemory, { source }: Now): string | undefined {
  return emptiedAt && plus(emptiedAt, source.settings.api?.settle ?? 0);
}
