// The oracle's second half. At rest, every flow must be where the truth allows, and nothing allows
// a flow to wait, or to need attention, while a payment is due.
import { isReleased, type Published } from './grounds';
import {
  areAll,
  GOODS,
  isRead,
  type Journal,
  SHIPMENT,
  SHIPPING,
  statusesIn,
  SUBSCRIPTION,
} from './journal';
import { madeByHub, newsOf } from './refunds';
import type { Flow } from './world';

/** A state and a reason, with whether they would be true. */
type Outcome = [state: string, reason: RegExp, fits: unknown];

const ATTENTION = 'needs_attention';

class Truth {
  constructor(
    readonly journal: Journal,
    readonly part: string,
    readonly feed: Published[],
    /** When an operator retried all that needed attention. What a retry clears must be newer. */
    private readonly retriedAt: number,
  ) {}

  has = (...names: string[]) => this.journal.has(...names);
  isNew = (...names: string[]) => this.journal.all(...names).some(({ at }) => at > this.retriedAt);
  asked = (...names: string[]) =>
    this.journal.asked(...names).filter(({ part }) => part === this.part);

  /** A request lapses only on contrary news, and the flow goes on only when a person has seen that. */
  isOwed(names: string[], contrary: Record<string, string[]>): boolean {
    const last = this.asked(...names).at(-1);
    if (!last) return false;
    const isAnswered = this.asked('retry', ...Object.keys(contrary)).some(
      (each) => each !== last && each.answeredAt > last.sentAt,
    );
    return !(isAnswered && this.has(...contrary[last.name]!));
  }

  lapses(contrary: Record<string, string[]>): Outcome[] {
    return Object.entries(contrary).map(([name, news]) => [
      ATTENTION,
      new RegExp(`${name} request no longer stands`),
      this.asked(name).length > 0 && this.isNew(...news),
    ]);
  }

  get wasWritten(): boolean {
    return this.journal.calls.some((call) => !isRead(call) && call.at > this.retriedAt);
  }

  get failedCalls(): Outcome[] {
    const writes = this.journal.calls.filter(
      (call) => !isRead(call) && call.part === this.part && call.at > this.retriedAt,
    );
    return [
      [ATTENTION, /was refused/, writes.some(({ fault }) => fault === 'decline')],
      [ATTENTION, /requests went unanswered/, writes.length > 0],
    ];
  }
}

function capture(truth: Truth): Outcome[] {
  const { journal, has, isNew, asked } = truth;
  const contrary = {
    capture: ['order cancelled', 'cancelled', 'returned', 'voided'],
    void: ['shipped', 'captured'],
  };
  const isVoided = areAll(statusesIn(journal.all('authorized', 'voided')).values(), 'voided');
  const isHeld = !has('captured') && !isVoided;
  const shipments = [...statusesIn(journal.all(...SHIPMENT)).values()];
  const isShipped = journal.all(...SHIPPING).at(-1)?.name === 'shipped';
  const isCalledOff = has('order cancelled') || areAll(shipments, 'cancelled');
  const wasCalledOff = has('order cancelled', 'cancelled') || asked('void').length > 0;
  const isLive = isHeld && (!isCalledOff || has('shipped'));
  const isTriggered = journal.source === 'prompt' || isShipped;
  // Of a decline and an authorization in the same second, either may be the later.
  const declinedAt = journal.all('declined').at(-1)?.at ?? Infinity;
  const isRenewed = journal.all('authorized').some(({ at }) => at > declinedAt + 1000);
  const isDueAgain = isRenewed && isTriggered;
  const isOwed = truth.isOwed(['capture', 'void'], contrary);
  const hasSeveralHolds = journal.all('authorized').length > 1;
  return [
    ['done', /captured/, has('captured')],
    ['cancelled', /released/, isVoided],
    ['waiting', /for shipment/, isHeld && !isCalledOff && !isTriggered && !isOwed],
    [ATTENTION, /declined/, isLive && isNew('declined') && !isDueAgain],
    [ATTENTION, /returned/, isHeld && has('returned')],
    [ATTENTION, /captured, though/, has('captured') && wasCalledOff],
    [ATTENTION, /goods have shipped|had left/, isHeld && has('shipped') && wasCalledOff],
    [ATTENTION, /shipment that has left/, isHeld && isNew('shipped') && wasCalledOff],
    [ATTENTION, /shows every shipment as cancelled/, isLive && isNew('cancelled')],
    [ATTENTION, /authorized again/, isHeld && hasSeveralHolds && wasCalledOff],
    [ATTENTION, /newest authorization is voided/, isHeld && hasSeveralHolds && has('voided')],
    [ATTENTION, /has a shipment again/, isVoided && has('cancelled') && !isCalledOff],
    ...truth.lapses(contrary),
    ...(isHeld ? truth.failedCalls : []),
  ];
}

function fulfilment(truth: Truth): Outcome[] {
  const { journal, part, has, feed } = truth;
  const contrary = { track: ['cancelled', 'skipped', 'order cancelled', 'voided'] };
  const statuses = journal
    .all(...SHIPMENT)
    .filter((fact) => fact.part === part)
    .map(({ name }) => name);
  const status = statuses.at(-1);
  const isVoided = areAll(
    statusesIn(journal.all('authorized', 'voided', 'captured')).values(),
    'voided',
  );
  const isStopped = has('order cancelled') || isVoided;
  const isOwed = truth.isOwed(['track'], contrary);
  const isLive = status === 'scheduled' && !isStopped && !isOwed;
  const isAtWarehouse = isReleased(feed, part);
  return [
    ['done', /shipped/, statuses.includes('shipped')],
    ['cancelled', /cancelled/, statuses.includes('cancelled') && !isAtWarehouse],
    ['waiting', /skipped/, status === 'skipped' && !isAtWarehouse && !isOwed],
    ['waiting', /Releasing at/, isLive && journal.postdated.has(part)],
    ['waiting', /for tracking/, isLive && isAtWarehouse],
    [ATTENTION, /should not leave/, status === 'scheduled' && isStopped],
    [ATTENTION, /Vrio has (cancelled|skipped)/, truth.isNew('cancelled', 'skipped')],
    ...truth.lapses(contrary),
    ...(status === 'shipped' ? [] : truth.failedCalls),
  ];
}

function escrow(truth: Truth): Outcome[] {
  const { journal, has } = truth;
  const againstPaying = [
    ...['disputed', 'deal cancelled', 'deal expired', 'refunded', 'expired'],
    ...['returned', 'partial', 'called off'],
  ];
  const contrary = {
    release: againstPaying,
    fulfil: againstPaying,
    refund: ['disputed', 'delivered', 'released', 'expired'],
  };
  const statuses = statusesIn(journal.all(...GOODS));
  const goods = journal.goods.map(({ part }) => statuses.get(part) ?? 'waiting');
  const met = new Set(journal.all('fulfilled').map(({ part }) => part));
  const isAllMet = met.size === journal.conditions;
  const isDue = isAllMet || (areAll(goods, 'delivered') && !met.has('cond_1'));
  const isHeld = !has('released', 'refunded', 'expired');
  const isOwed =
    truth.isOwed(['release', 'refund'], contrary) ||
    (truth.isOwed(['fulfil'], contrary) && !met.has('cond_1'));
  const isOpen = isHeld && !isOwed;
  const isClear = isOpen && !has('disputed', 'deal cancelled', 'deal expired', 'returned');
  const haveLeft = goods.some((each) => ['under way', 'delivered', 'partial'].includes(each));
  return [
    ['done', /released/, has('released')],
    ['done', /refunded/, has('refunded')],
    ['cancelled', /expired/, has('expired')],
    ['waiting', /for the conditions/, isClear && !isDue],
    [ATTENTION, /^The escrow is disputed/, isOpen && has('disputed')],
    [ATTENTION, /cancelled, and goods have shipped/, isOpen && has('deal cancelled') && haveLeft],
    [ATTENTION, /^The deal has expired/, isOpen && has('deal expired')],
    [ATTENTION, /have been returned/, isOpen && has('returned')],
    [ATTENTION, /^All that is linked/, isClear && areAll(goods, 'called off')],
    [ATTENTION, /still under way/, isClear && isAllMet && !areAll(goods, 'delivered')],
    [ATTENTION, /may be partial/, isClear && has('partial', 'called off')],
    ...truth.lapses(contrary),
    ...(isHeld ? truth.failedCalls : []),
  ];
}

function dunning(truth: Truth): Outcome[] {
  const { journal, has } = truth;
  const newest = journal.all(...SUBSCRIPTION).at(-1)!;
  const isPastDue = newest.name === 'past due';
  const wasTried = journal.all('declined').some(({ at }) => at > newest.at);
  return [
    ['done', /recovered/, !isPastDue && has('active')],
    ['cancelled', /cancelled|suspended/, has('ended')],
    [ATTENTION, /No retry is left/, isPastDue && wasTried && truth.isNew('declined')],
    ...(isPastDue ? truth.failedCalls : []),
  ];
}

function refund(truth: Truth): Outcome[] {
  const { journal, asked } = truth;
  const [made, requests] = [madeByHub(journal).length, asked('refund_order').length];
  const hasNews = newsOf(journal).length > 0;
  const writes = journal.calls.filter((call) => !isRead(call));
  // A refund is given up only for a cause, and only a person's later word ends the alert.
  const causes = [
    ...newsOf(journal),
    ...writes.filter(({ fault }) => fault === 'decline' || writes.length >= 3 + made),
  ];
  const isGivenUp = asked('refund_order', 'retry').some(({ answeredAt }) =>
    causes.some(({ at }) => at < answeredAt),
  );
  const isOwed = made < requests;
  return [
    ['done', new RegExp(`made: ${made} of ${requests} `), !isOwed || isGivenUp],
    ['done', /^Resolved/, asked('resolve').length > 0],
    [ATTENTION, /request no longer stands/, isOwed && hasNews],
    [ATTENTION, /was refused/, isOwed && hasNews],
    // With every webhook in, only a refund from elsewhere can hide one that was made.
    [
      ATTENTION,
      /does not show whether/,
      truth.wasWritten && (hasNews || (isOwed && journal.source === 'points')),
    ],
    ...(isOwed ? truth.failedCalls : []),
  ];
}

const OUTCOMES = { capture, fulfilment, escrow, dunning, refund };

/** The flows that a story must have, and may have, by their name and key. */
function flowsOf(journal: Journal): { key: string; isRequired: boolean }[] {
  const { id } = journal;
  const shipments = [...statusesIn(journal.all('scheduled')).keys()];
  const isPastDue = journal.all(...SUBSCRIPTION).at(-1)?.name === 'past due';
  const hasEnded = journal.has('released', 'refunded', 'expired');
  return [
    ...shipments.map((part) => ({ key: `fulfilment ${part}`, isRequired: true })),
    ...(journal.has('authorized') ? [{ key: `capture ${id}`, isRequired: true }] : []),
    ...(journal.asked('refund_order').length > 0
      ? [{ key: `refund ${id}`, isRequired: true }]
      : []),
    ...(journal.has('held') ? [{ key: `escrow ${id}`, isRequired: !hasEnded }] : []),
    ...(journal.has('past due') && !journal.isHistory
      ? [{ key: `dunning ${id}`, isRequired: isPastDue }]
      : []),
  ];
}

export function unfitFlows(
  journal: Journal,
  flows: Flow[],
  feed: Published[],
  retriedAt: number,
): string[] {
  const keyOf = ({ flow, subject }: Flow) => `${flow} ${subject.externalId}`;
  const expected = flowsOf(journal);
  const missing = expected.filter(
    ({ key, isRequired }) => isRequired && !flows.map(keyOf).includes(key),
  );
  const unfit = flows.filter((flow) => {
    if (!expected.some(({ key }) => key === keyOf(flow))) return true;
    const truth = new Truth(journal, flow.subject.externalId, feed, retriedAt);
    const outcomes: Outcome[] = OUTCOMES[flow.flow](truth);
    return !outcomes.some(
      ([state, reason, fits]) => fits && state === flow.state && reason.test(flow.reason),
    );
  });
  return [
    ...missing.map(({ key }) => `there is no flow for ${key}`),
    ...unfit.map(({ id, state, reason }) => `${id} should not be ${state}: ${reason}`),
  ];
}
