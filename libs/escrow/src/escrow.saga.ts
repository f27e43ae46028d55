import { deal } from '#deal';
import { order } from '#order';
import { quote, Refused } from '#platform';
import {
  about,
  attention,
  cancelled,
  type Context,
  done,
  type Plan,
  plus,
  run,
  type Saga,
  thatHold,
  titleOf,
  wait,
} from '#sagas';
import { hasShipped, shipment } from '#shipment';
import { escrow, type EscrowView, isPlaceholder } from './escrow';
import type { EscrowReading } from './escrow-agent';
import { EscrowSettings } from './escrow.settings';
import { type Goods, goodsIn, returnedIn } from './goods';

type Now = Context<EscrowSettings, EscrowView>;

interface EscrowMemory {
  /** The last reading. The view's conditions may be partial, so only this shows that all are met. */
  found?: EscrowReading & { at: string; heardOf: number };
  /** What a user last asked for. */
  asked?: 'release' | 'refund';
  /** The conditions that users have asked to fulfil. */
  toFulfil: string[];
  /** One of those that the provider turned out not to have. */
  unknown?: string;
  /** A user has fulfilled a condition while the delivery was in doubt, and so vouches for it. */
  isDeliveryConfirmed?: boolean;
}

export interface EscrowInput {
  dealId: string;
  /** A user asked for it, so it doesn't depend on the conditions or the deal. */
  isAsked?: boolean;
  conditionId?: string;
  /** How many conditions the view showed as fulfilled. */
  heardOf?: number;
}

const MOST_ASKED = 50;
const LEAST_RECHECK_MS = 1000;
const ORDER_SHIPPED = ['shipped', 'delivered'];
const ENDED = ['released', 'refunded', 'expired'];

export const escrowSaga: Saga<EscrowMemory, EscrowSettings, EscrowView> = {
  name: 'escrow',
  listensTo: { aggregates: [escrow] },
  follows: [deal.kind, shipment.kind, order.kind],
  subject: about(escrow),
  irreversible: ['fulfil', 'release', 'refund'],
  initial: { toFulfil: [] },

  route: (event) =>
    'facts' in event
      ? { key: event.externalId, starts: !ENDED.includes(event.result.status) }
      : undefined,

  onRequest(before, { name, input }, context) {
    const memory = { ...before, unknown: undefined };
    const state = stateOf(memory, context);
    if (state === 'expired') throw new Refused('escrow_expired', 'The escrow has expired');
    if (ENDED.includes(state)) throw new Refused(`already_${state}`, `The escrow is ${state}`);
    if (name === 'fulfil') {
      const isDeliveryConfirmed = goodsOf(context).state === 'unsure';
      return withCondition({ ...memory, isDeliveryConfirmed }, input as string, context);
    }

    const other = name === 'release' ? 'refund' : 'release';
    if (name === 'release' && dealStatusOf(context) === 'cancelled')
      throw new Refused('deal_cancelled', "The escrow's deal is cancelled");
    if (context.busyWith === other)
      throw new Refused(`${other}_in_progress`, `A ${other} is under way, or may have been made`);
    return { ...memory, asked: name as EscrowMemory['asked'] };
  },

  requests: {
    standing(memory, context) {
      const { asked, toFulfil } = memory;
      const state = stateOf(memory, context);
      const isMet = state === (asked === 'release' ? 'released' : 'refunded');
      const isFulfilling = toFulfil.length > 0 && state !== 'released';
      return [...(asked && !isMet ? [asked] : []), ...(isFulfilling ? ['fulfil'] : [])];
    },
    objections,
    withdraw: (memory, name) =>
      name === 'fulfil' ? { ...memory, toFulfil: [] } : { ...memory, asked: undefined },
  },

  onResult(memory, { input, result }, { now }) {
    const { conditionId, heardOf = 0 } = input as EscrowInput;
    const found = result as EscrowReading;
    const isKnown = found.conditions.some(({ id }) => id === conditionId);
    return {
      ...memory,
      found: { ...found, at: now, heardOf: Math.max(heardOf, fulfilledIn(found)) },
      toFulfil: memory.toFulfil.filter((id) => id !== conditionId),
      unknown: conditionId === undefined || isKnown ? memory.unknown : conditionId,
    };
  },

  onRetry: (memory) => ({ ...memory, found: undefined, unknown: undefined }),

  plan(memory, context) {
    const state = stateOf(memory, context);
    if (state === 'expired') return cancelled('The escrow has expired');
    if (ENDED.includes(state)) return done(`The escrow is ${state}`);
    const dealId = context.view?.dealId;
    if (!dealId) return waiting(context, 'Waiting to hear which deal the escrow belongs to');

    const asked = { dealId, isAsked: true };
    const [conditionId] = memory.toFulfil;
    // Before the conditions, so that asking for one can't set a refused refund aside.
    if (memory.asked === 'refund') return run('Refunding', 'refund', asked);
    if (conditionId) return run('Fulfilling a condition', 'fulfil', { ...asked, conditionId });
    const dealStatus = dealStatusOf(context);
    if (dealStatus === 'cancelled' && state !== 'disputed') {
      // Goods that have left and not come back speak against giving the money back unasked.
      if (haveGoodsLeft(context)) return attention('The deal is cancelled, and goods have shipped');
      return context.settings.refund
        ? run('Refunding, since the deal is cancelled', 'refund', { dealId })
        : attention('The deal is cancelled: refund the escrow');
    }
    if (memory.asked === 'release') return run('Releasing', 'release', asked);
    if (state === 'disputed') return attention('The escrow is disputed');
    if (dealStatus === 'expired')
      return attention('The deal has expired: release or refund the escrow');
    return planConditions(memory, dealId, context);
  },
};

/** Writes come before reads: a read in place of a refused write would have it tried again. */
function planConditions(memory: EscrowMemory, dealId: string, context: Now): Plan {
  const { found, unknown, isDeliveryConfirmed } = memory;
  const provider = titleOf(context.source);
  const { fulfil, release, recheck } = context.settings;
  const goods = goodsOf(context);
  if (goods.state === 'returned') return attention('The goods have been returned');
  if (goods.state === 'cancelled') return attention('All that is linked to it is cancelled');
  if (release && found && allMet(found)) {
    if (goods.state === 'on_the_way')
      return attention('All conditions are met, and goods are still under way');
    if (goods.state === 'unsure' && !isDeliveryConfirmed)
      return attention('All conditions are met, and the delivery may be partial');
    return run('Releasing, since all conditions are met', 'release', { dealId });
  }

  const hasArrived = fulfil && (goods.state === 'delivered' || goods.state === 'unsure');
  const deliveries = found?.conditions.filter(({ type }) => type === 'delivery') ?? [];
  const open = hasArrived ? deliveries.find(({ fulfilled }) => !fulfilled) : undefined;
  const isSure = goods.state === 'delivered' && goods.count >= deliveries.length;
  if (open?.id && isSure)
    return run('Fulfilling the delivery condition', 'fulfil', { dealId, conditionId: open.id });

  const heardOf = fulfilledIn(context.view);
  const readAt = release && found ? plus(found.at, Math.max(recheck, LEAST_RECHECK_MS)) : undefined;
  const isStale = !found || heardOf > found.heardOf || (readAt && context.hasPassed(readAt));
  if (isStale && (release || hasArrived))
    return run('Reading the conditions', 'read', { dealId, heardOf });

  if (unknown) return attention(`${provider} has no condition ${quote(unknown)}`, readAt);
  if (open && !open.id) return attention(`${provider} gives the delivery condition no id`, readAt);
  if (open) return attention('The delivery may be partial: check it, and fulfil it', readAt);
  if (found?.conditions.length === 0) return attention(`${provider} shows no conditions`, readAt);
  if (!release) return waiting(context, 'Waiting for a request to release or refund');
  return waiting(context, 'Waiting for the conditions to be met', readAt);
}

function waiting(context: Now, reason: string, until?: string): Plan {
  const { expiresAt, reauthorization } = context.view ?? {};
  if (reauthorization === 'failed') return attention('The hold could not be renewed', until);
  const warnAt = expiresAt ? plus(expiresAt, -context.settings.expiryWarning) : undefined;
  if (warnAt && context.hasPassed(warnAt))
    return attention('The escrow is near its expiry, or past it: release or refund it', until);
  return wait(reason, [until, warnAt].sort()[0]);
}

function withCondition(memory: EscrowMemory, id: string, { view, source }: Now): EscrowMemory {
  const known = view?.conditions.find((each) => each.id === id);
  if (isPlaceholder(id))
    throw new Refused(
      'unknown_condition',
      `${id} is a place in a list: use ${titleOf(source)}'s id`,
    );
  if (!known && view?.conditionsComplete)
    throw new Refused('unknown_condition', `The escrow has no condition ${quote(id)}`);
  if (known?.fulfilled || memory.toFulfil.includes(id)) return memory;
  if (memory.toFulfil.length >= MOST_ASKED)
    throw new Refused('too_many_requests', `${MOST_ASKED} conditions are waiting to be fulfilled`);
  return { ...memory, toFulfil: [...memory.toFulfil, id] };
}

function stateOf({ found }: EscrowMemory, { view }: Now): string {
  const status = view?.status ?? 'unknown';
  return ENDED.includes(status) || !found || found.state === 'held' ? status : found.state;
}

function objections(name: string, memory: EscrowMemory, context: Now): string[] {
  const [state, dealStatus] = [stateOf(memory, context), dealStatusOf(context)];
  const goods = goodsOf(context).state;
  const ofEscrow = state === 'disputed' || ENDED.includes(state) ? [`the escrow is ${state}`] : [];
  if (name === 'refund')
    return [...ofEscrow, ...thatHold({ 'the goods have been delivered': goods === 'delivered' })];
  const calledOff = context.linked.filter(
    ({ kind, view }) => kind === order.kind && view.status === 'cancelled',
  );
  return [
    ...ofEscrow,
    ...(dealStatus === 'cancelled' || dealStatus === 'expired'
      ? [`the deal is ${dealStatus}`]
      : []),
    ...[...returnedIn(context.linked), ...calledOff].map(
      ({ view }) => `${quote(view.externalId)} of ${view.source} is ${view.status}`,
    ),
    ...thatHold({
      'all that is linked to it is cancelled': goods === 'cancelled',
      'the delivery may be partial': goods === 'unsure',
    }),
  ];
}

/** What is linked and hasn't been reported yet is still under way. */
function goodsOf({ linked, awaited }: Now): Goods {
  const goods = goodsIn(linked);
  const isAwaited = awaited.some(({ kind }) => kind !== deal.kind);
  return isAwaited && goods.state !== 'returned' ? { ...goods, state: 'on_the_way' } : goods;
}

function haveGoodsLeft({ linked }: Now): boolean {
  return linked.some(({ kind, view }) => {
    const hasLeft = kind === order.kind ? ORDER_SHIPPED.includes(view.status) : hasShipped(view);
    return hasLeft && view.status !== 'returned';
  });
}

function dealStatusOf({ linked, view, source }: Now): string | undefined {
  const own = linked.find(
    (each) =>
      each.kind === deal.kind &&
      each.view.source === source.name &&
      each.view.externalId === view?.dealId,
  );
  return own?.view.status;
}

function fulfilledIn(holder: EscrowReading | EscrowView | undefined): number {
  return holder?.conditions.filter(({ fulfilled }) => fulfilled).length ?? 0;
}

/** An empty list proves nothing: every escrow has conditions. */
export function allMet({ conditions }: EscrowReading): boolean {
  return conditions.length > 0 && conditions.every(({ fulfilled }) => fulfilled);
}
