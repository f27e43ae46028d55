import { plainText } from '#platform';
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
  wait,
} from '#sagas';
import type { Arrears } from './billing-system';
import { DunningSettings } from './dunning.settings';
import { subscription, type SubscriptionFacts, type SubscriptionView } from './subscription';

type Now = Context<DunningSettings, SubscriptionView>;

export interface Retry {
  /** When the subscription fell past due. */
  since: string;
  /** How many retries came before this one. */
  made: number;
  /** The provider's count before this retry. It is in the log before the call, to tell what came of it. */
  retryCount: number | null;
}

export interface Retried extends Arrears {
  wasMade: boolean;
  /** What the provider said of a retry that was declined. */
  decline?: string;
}

/** One spell of being past due, with what the provider last showed of it. */
interface Spell extends Retry, Arrears {
  lastRetryAt?: string;
  decline?: string;
  /** When the hub learnt of it, if that was before `since`: one of the two clocks is wrong. */
  heardAt?: string;
  /** The view's `graceEndsAt`, to notice when a webhook moves it. */
  announcedGrace: string | null;
  /** An operator wants one more retry now. */
  isAsked?: boolean;
}

export interface DunningMemory {
  /** The provider's times of the newest reports of each. */
  pastDueAt?: string;
  activeAt?: string;
  spell?: Spell;
}

const UNRECOVERED = 'did not recover the payment';

export const dunningSaga: Saga<DunningMemory, DunningSettings, SubscriptionView> = {
  name: 'dunning',
  listensTo: { aggregates: [subscription] },
  subject: about(subscription),
  irreversible: ['retry'],
  erasure: {
    memory: (memory) => ({
      ...memory,
      spell: memory.spell && { ...memory.spell, decline: undefined },
    }),
    reason: quotingAfter(UNRECOVERED),
  },
  initial: {},

  route(event) {
    // Usage is reported often, and says nothing of the arrears.
    if (!('facts' in event) || event.type === 'SubscriptionUsageRecorded') return undefined;
    return { key: event.externalId, starts: event.type === 'SubscriptionFellPastDue' };
  },

  onEvent(memory, event) {
    if (!('facts' in event)) return memory;
    const status = (event.facts as SubscriptionFacts).status?.value;
    const field = status === 'past_due' ? 'pastDueAt' : status === 'active' && 'activeAt';
    // An old spell that is told late is over, or is somebody else's to collect.
    if (field === 'pastDueAt' && event.isHistory) return memory;
    const isNewer = field && event.occurredAt > (memory[field] ?? '');
    return isNewer ? { ...memory, [field]: event.occurredAt } : memory;
  },

  observe(memory, { view, now }) {
    const { pastDueAt, spell } = memory;
    if (view?.status !== 'past_due' || !pastDueAt) return memory;
    const { retryCount, graceEndsAt } = view;
    const grace = { graceEndsAt, announcedGrace: graceEndsAt };
    if (isNewSpell(memory, pastDueAt)) {
      const begun = { since: pastDueAt, made: 0, retryCount, ...grace };
      const heardAt = now < pastDueAt ? now : undefined;
      return { ...memory, spell: { ...begun, heardAt, state: 'past_due' } };
    }
    const isMoved = spell && graceEndsAt && graceEndsAt !== spell.announcedGrace;
    return isMoved ? { ...memory, spell: { ...spell, ...grace } } : memory;
  },

  onResult(memory, { input, result }, { now }) {
    const { spell } = memory;
    if (spell?.since !== (input as Retry).since) return memory;
    const { wasMade, graceEndsAt, ...found } = result as Retried;
    const made = wasMade && { made: spell.made + 1, lastRetryAt: now, isAsked: false };
    const grace = { graceEndsAt: graceEndsAt ?? spell.graceEndsAt };
    return { ...memory, spell: { ...spell, ...found, ...grace, ...made } };
  },

  onRetry: (memory) => ({ ...memory, spell: memory.spell && { ...memory.spell, isAsked: true } }),

  reopens: (memory, { view }) =>
    view?.status === 'past_due' && isNewSpell(memory, memory.pastDueAt ?? ''),

  plan({ spell, activeAt = '' }, context) {
    const status = context.view?.status;
    const hasRecovered = spell && activeAt > spell.since;
    const state = status !== 'past_due' ? status : hasRecovered ? 'active' : spell?.state;
    if (state === 'active') return done('The subscription has recovered');
    if (!spell || state !== 'past_due') return cancelled(`The subscription is ${state}`);
    return planRetry(spell, context);
  },
};

function planRetry(spell: Spell, { settings, view, hasPassed }: Now): Plan {
  const { since, made, retryCount, graceEndsAt, lastRetryAt = '', isAsked } = spell;
  if (graceEndsAt && hasPassed(graceEndsAt)) return cancelled('The grace period has ended');

  const { schedule } = settings;
  // Times that passed while the hub was down give one retry, not one each.
  const next = schedule
    .map((after) => plus(spell.heardAt ?? since, after))
    .find((at) => at > lastRetryAt);
  const retrying = run('Retrying the payment', 'retry', { since, made, retryCount });
  const until = graceEndsAt ?? undefined;
  if (isAsked) return { ...retrying, until };
  if (!next || (graceEndsAt && next >= graceEndsAt)) {
    const reason = `No retry is left inside the grace period; ${made} ${UNRECOVERED}`;
    const decline = spell.decline ?? (view?.failureReason && plainText(view.failureReason));
    return attention(decline ? `${reason}: ${decline}` : reason, until);
  }
  return hasPassed(next) ? { ...retrying, until } : wait(`Retrying the payment at ${next}`, next);
}

/** Another `past_due` within a spell doesn't start the schedule again. */
function isNewSpell({ spell, activeAt = '' }: DunningMemory, pastDueAt: string): boolean {
  if (!spell) return true;
  const { since, state, graceEndsAt } = spell;
  const isPastGrace = graceEndsAt !== null && pastDueAt > graceEndsAt;
  return pastDueAt > since && (state !== 'past_due' || activeAt > since || isPastGrace);
}
