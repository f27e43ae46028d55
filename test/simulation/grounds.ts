// The oracle's first half: nothing is paid without grounds, or against what the hub knew.
import type { Effect } from '#sandbox';
import {
  areAll,
  type Fact,
  GOODS,
  isRead,
  type Journal,
  Moment,
  SHIPMENT,
  SHIPPING,
  statusesIn,
  SUBSCRIPTION,
} from './journal';
import { DUNNING_SCHEDULE_MS } from './providers';
import { refundOrder } from './refunds';

/** Each key is something that must not be so when the write is made. */
type Objections = Record<string, unknown>;

const knownShipments = (it: Moment) => statusesIn(it.known(...SHIPMENT));

/** The holds that it may not know of count as standing. */
function isVoided(voids: Fact[], happened: Fact[]): boolean {
  const isReleased = ({ name, part }: Fact) =>
    name === 'authorized' && voids.some((each) => each.part === part);
  return voids.length > 0 && happened.every(isReleased);
}

const knowsVoided = (it: Moment) =>
  isVoided(it.known('voided'), it.happened('authorized', 'captured'));

function shipping(it: Moment): { mayHaveLeft: boolean; left: Fact | undefined } {
  const [first] = it.happened('shipped');
  if (it.journal.source !== 'points')
    return { mayHaveLeft: Boolean(first), left: it.knows('shipped') ? first : undefined };
  const possible = it.possible(it.journal.id, SHIPPING);
  const left = areAll(possible, 'shipped') ? first : undefined;
  return { mayHaveLeft: possible.includes('shipped'), left };
}

function capture(it: Moment): Objections {
  const decline = it.known('declined').at(-1);
  const isAnswered = ({ at }: Fact) =>
    it.happened('authorized').some((each) => each.at > at) ||
    it.asked('capture', 'retry').some(({ answeredAt }) => answeredAt > at);
  const [returned] = it.known('returned');
  const isAsked = it.isAskedFor([returned], 'void');
  const last = it.asked('capture', 'void', 'retry').at(-1);
  return {
    'it is captured already': it.knows('captured'),
    'its order is cancelled': it.knows('order cancelled'),
    'its hold is voided': knowsVoided(it),
    'every shipment is cancelled': areAll(knownShipments(it).values(), 'cancelled'),
    'nobody has answered a decline': decline && !isAnswered(decline),
    'goods have come back': returned && !isAsked,
    'a void is asked for': last?.name === 'void' && last.answeredAt < it.readAt,
    'nothing calls for it': !isAsked && it.journal.source !== 'prompt' && !shipping(it).mayHaveLeft,
  };
}

function voidHold(it: Moment): Objections {
  const { left } = shipping(it);
  const isAsked = it.isAskedFor([left], 'capture');
  // Once one of an order's holds is released, the others follow.
  const isCalledOff =
    it.happened('order cancelled', 'voided').length > 0 ||
    areAll(knownShipments(it).values(), 'cancelled');
  const hold = it.write.detail ?? it.write.part;
  return {
    'it is captured already': it.knows('captured'),
    'it is voided already': it.known('voided').some(({ part }) => part === hold),
    'goods have left': left && !isAsked && it.happened('returned').length === 0,
    'nothing calls for it': !isAsked && !isCalledOff,
  };
}

function track(it: Moment): Objections {
  const status = knownShipments(it).get(it.write.part);
  const voided = knowsVoided(it) ? it.known('voided').at(-1) : undefined;
  // An order's later webhooks repeat that it is cancelled, so any of them may have told the caller.
  const cancellations = it.knows('order cancelled') ? it.happened('order cancelled') : [];
  const sightings = cancellations.length > 0 ? cancellations : [undefined];
  const sawVoid = !voided || it.happened('voided').some((fact) => it.isAskedFor([fact]));
  return {
    [`the shipment is ${status}`]: status !== 'scheduled',
    'no request stands': !sawVoid || !sightings.some((fact) => it.isAskedFor([fact])),
  };
}

/** The statuses that the hub may hold of each part. It needn't wait for a parcel that it has not heard of. */
function goodsOf(it: Moment): string[][] {
  return it.journal.goods.map(({ part, isLinked }) =>
    it.possible(part, GOODS).map((each) => (each === 'unknown' && !isLinked ? 'unheard of' : each)),
  );
}

const hasEnded = (it: Moment) => it.knows('released', 'refunded', 'expired');

/** Fulfilling the last condition may be all that a release waits for, so they share their rules. */
function payOut(it: Moment): Objections {
  const isRelease = it.write.operation === 'release';
  const contrary = it.known('disputed', 'returned', 'deal cancelled', 'deal expired');
  const always = {
    'the escrow has ended': hasEnded(it),
    'it has not read the deal': !it.hasRead('read_deal'),
    'the condition is met already': it
      .known('fulfilled')
      .some(({ part }) => part === it.write.detail),
  };
  if (it.isAskedFor(contrary, isRelease ? 'refund' : '')) return always;

  const goods = goodsOf(it);
  const isVouchedFor = isRelease && it.asked('fulfil').length > 0;
  const arrived = ['delivered', ...(isVouchedFor ? ['partial', 'called off'] : [])];
  const mayBe = (wanted: string[]) => (part: string[]) =>
    part.some((each) => wanted.includes(each));
  const conditions = new Set(it.known('fulfilled').map(({ part }) => part));
  return {
    ...always,
    [`it is not asked for in the light of: ${contrary[0]?.name}`]: contrary.length > 0,
    'not all goods have arrived':
      !goods.every(mayBe([...arrived, 'unheard of'])) || !goods.some(mayBe(arrived)),
    'a condition is open': isRelease && conditions.size < it.journal.conditions,
    'it is not the delivery condition': !isRelease && it.write.detail !== 'cond_1',
  };
}

function refund(it: Moment): Objections {
  const goods = goodsOf(it);
  const [dispute] = it.known('disputed');
  const isDelivered = goods.every((part) => areAll(part, 'delivered'));
  const deliveries = isDelivered ? it.known('delivered') : [undefined];
  const isAsked = deliveries.some((delivery) => it.isAskedFor([dispute, delivery], 'release'));
  const haveLeft = goods.some((part) => areAll(part, 'under way', 'delivered', 'partial'));
  return {
    'the escrow has ended': hasEnded(it),
    'it is disputed': !isAsked && dispute,
    'goods have left': !isAsked && haveLeft,
    'nothing calls for it': !isAsked && !it.knows('deal cancelled'),
  };
}

function retryPayment(it: Moment): Objections {
  const newest = it.known(...SUBSCRIPTION).at(-1);
  const [first] = it.happened('past due');
  const scheduled = it.happened('past due').length * DUNNING_SCHEDULE_MS.length;
  return {
    'it is not past due': newest?.name !== 'past due',
    'its arrears are history': it.journal.isHistory,
    // The provider's time is a moment before the journal's.
    'it is too soon': it.write.at < first!.at + DUNNING_SCHEDULE_MS[0]! / 2,
    'no retry is left': it.happened('declined').length >= scheduled + it.asked('retry').length,
  };
}

const RULES: Record<string, [reads: string[], rule: (it: Moment) => Objections]> = {
  capture: [['read_order'], capture],
  void: [['read_order'], voidHold],
  track: [['read_shipment'], track],
  fulfil: [['read_escrow', 'read_deal'], payOut],
  release: [['read_escrow', 'read_deal'], payOut],
  refund: [['read_escrow', 'read_deal'], refund],
  refund_order: [['read_order'], refundOrder],
  retry_payment: [['read_subscription'], retryPayment],
};

export const WRITES = Object.keys(RULES).sort();

const thatHold = (objections: Objections) =>
  Object.keys(objections).filter((key) => objections[key]);

/** A write counts whether or not it took effect: the hub couldn't know that it would fail. */
export function unfoundedWrites(journal: Journal): string[] {
  return journal.calls
    .filter((call) => !isRead(call))
    .flatMap((write) => {
      const [reads, rule] = RULES[write.operation]!;
      const it = new Moment(journal, write, reads);
      const objections = { 'it has not read first': !it.hasRead(reads[0]!), ...rule(it) };
      return thatHold(objections).map(
        (why) => `${write.operation} of ${write.part}, though ${why}`,
      );
    });
}

/** `effects` are the story's own, as its simulator counted them. */
export function repeatedEffects(journal: Journal, effects: Effect[]): string[] {
  const count = (
    name: string,
    id = journal.id,
    among = effects.filter((each) => !each.byProvider),
  ) => among.filter((each) => each.name === name && each.id === id).length;
  // Nothing stops somebody else from acting between the hub's read and its write.
  const isCrossed =
    journal.wasCapturedThere || effects.some((each) => each.byProvider && each.name === 'track');
  return thatHold({
    'captured twice': count('capture', journal.id, isCrossed ? undefined : effects) > 1,
    'captured and voided': count('capture') > 0 && count('void') > 0,
    'tracked twice': effects.some(({ id }) => count('track', id) > 1),
    'paid out twice': journal.has('held') && count('release') + count('refund') > 1,
    'charged twice': count('charge') > journal.all('past due').length,
  });
}

export interface Published {
  name: string;
  part: string;
  releasedAt: number;
}

/**
 * A release to the warehouse makes no call. It can't have been begun before the shipment's webhook
 * was sent, or before the worker that made it was started, so it must heed all that came earlier.
 */
export function unfoundedReleases(journal: Journal, feed: Published[], starts: number[]): string[] {
  return feed.flatMap(({ name, part, releasedAt }, place) => {
    if (name !== 'released') return [];
    const earlier = feed.slice(0, place).filter((each) => each.part === part);
    const own = journal.all(...SHIPMENT).filter((fact) => fact.part === part);
    const scheduled = own.filter((fact) => fact.name === 'scheduled');
    const began = Math.max(
      Math.min(...scheduled.map(({ sentAt }) => sentAt)),
      // No hub is up this soon, and the margin covers the difference between two clocks.
      ...starts.filter((at) => at + 100 < releasedAt),
    );
    const known = (facts: Fact[]) => facts.filter(({ ackedAt }) => ackedAt < began);
    const newest = known(own).at(-1);
    const isUnskipped = scheduled.some(({ at }) => at > (newest?.at ?? 0));
    const objections = {
      'it is cancelled':
        newest?.name === 'cancelled' || earlier.some((each) => each.name === 'cancelled'),
      'it is skipped': newest?.name === 'skipped' && !isUnskipped,
      'its date has not come': journal.postdated.has(part),
      'its order is cancelled': known(journal.all('order cancelled')).length > 0,
      'its hold is voided': isVoided(
        known(journal.all('voided')),
        journal.all('authorized', 'captured'),
      ),
      'it is released already': isReleased(earlier, part),
    };
    return thatHold(objections).map((why) => `${part} went to the warehouse, though ${why}`);
  });
}

/** Whether the warehouse has been told to ship it, and not to stop. */
export function isReleased(feed: Published[], part: string): boolean {
  const last = feed.findLast((each) => each.part === part && each.name.startsWith('release'));
  return last !== undefined && last.name !== 'release_cancelled';
}
