import { type Static, Type } from '@sinclair/typebox';
import {
  type Aggregate,
  Amount,
  atLeast,
  Changes,
  type Claims,
  currencyIn,
  currencyNamedBy,
  type Entries,
  entriesOf,
  type EventDefinition,
  type Fields,
  inCurrency,
  is,
  jointStage,
  Lifecycle,
  mergeCurrency,
  mergeEntries,
  mergeFields,
  type NamedCurrency,
  Nullable,
  OneOf,
  PersonalText,
  stageIn,
  StatedAmount,
  Text,
  Time,
  valuesOf,
} from '#event-sourcing';

// Expiry stands first: the money of an expired escrow can still be refunded or released.
const lifecycle = new Lifecycle({
  open: ['held', 'disputed'],
  final: ['expired', 'refunded', 'released'],
});
const REAUTHORIZATION = ['pending', 'failed', 'succeeded'] as const;

const Condition = Type.Object({
  id: Type.String(),
  type: Text,
  fulfilled: Nullable(Type.Boolean()),
  fulfilledAt: Time,
  fulfilledBy: PersonalText,
});
const Details = Type.Object({
  providerStatus: Text,
  dealId: Text,
  amount: Amount,
  /** The provider's summary of what releases it, which may come without any `conditions`. */
  releaseCondition: Text,
  /** Whether `conditions` is known to be the provider's whole list. */
  conditionsComplete: Nullable(Type.Boolean()),
  expiresAt: Time,
  /** The newest renewal of the hold on the card. */
  reauthorization: Nullable(OneOf(REAUTHORIZATION)),
  /** Why it was refunded or disputed, or its reauthorization failed. */
  reason: PersonalText,
});
const StatedDetails = Type.Object({ ...Details.properties, amount: StatedAmount });

const EscrowFacts = Type.Partial(
  Type.Object({
    status: lifecycle.claimSchema,
    ...StatedDetails.properties,
    conditions: Changes(Condition),
  }),
);
const EscrowView = Type.Object({
  status: lifecycle.statusSchema,
  ...Details.properties,
  conditions: Type.Array(Condition),
});
export type EscrowFacts = Static<typeof EscrowFacts>;
export type EscrowView = Static<typeof EscrowView>;

const status = atLeast('held');

const events = {
  EscrowCreated: { published: 'created', implies: { status } },
  /** The provider's API has shown what they are. */
  EscrowConditionsListed: {
    published: 'conditions_listed',
    implies: { status, conditionsComplete: true },
  },
  EscrowConditionFulfilled: { published: 'condition_fulfilled', implies: { status } },
  EscrowReauthorizationRequested: {
    published: 'reauthorization_requested',
    implies: { status, reauthorization: 'pending' },
  },
  EscrowReauthorized: {
    published: 'reauthorized',
    implies: { status, reauthorization: 'succeeded' },
  },
  EscrowReauthorizationFailed: {
    published: 'reauthorization_failed',
    implies: { status, reauthorization: 'failed' },
  },
  EscrowDisputed: { published: 'disputed', implies: { status: is('disputed') } },
  EscrowExpired: { published: 'expired', implies: { status: is('expired') } },
  EscrowRefunded: { published: 'refunded', implies: { status: is('refunded') } },
  EscrowReleased: { published: 'released', implies: { status: is('released') } },
} satisfies Record<string, EventDefinition<EscrowFacts>>;
export type EscrowEvent = keyof typeof events;

interface EscrowState {
  status: Claims;
  details: Fields<typeof StatedDetails>;
  named: NamedCurrency;
  conditions: Entries<typeof Condition>;
}

export const escrow: Aggregate<EscrowFacts, EscrowState, EscrowView, EscrowEvent> = {
  name: 'escrow',
  kind: 'escrows',
  version: 4,
  statuses: lifecycle.statuses,
  events,
  factsSchema: EscrowFacts,
  viewSchema: EscrowView,
  initial: { status: {}, details: {}, named: {}, conditions: {} },

  stageOf: ({ status, reauthorization, conditions }) =>
    jointStage(
      lifecycle.stageOf(status?.value),
      stageIn(REAUTHORIZATION, reauthorization),
      Number(conditions?.some(({ fulfilled }) => fulfilled) ?? false),
    ),

  evolve: (state, { status, conditions, ...details }, stamp) => ({
    status: lifecycle.merge(state.status, status, stamp),
    details: mergeFields(state.details, details, stamp),
    named: mergeCurrency(state.named, currencyNamedBy(details.amount), stamp),
    conditions: mergeEntries(state.conditions, conditions, stamp),
  }),

  view(state) {
    const details = valuesOf(StatedDetails, state.details);
    const amount = inCurrency(details.amount, currencyIn(state.named));
    const conditions = entriesOf(Condition, state.conditions)
      .filter(({ id }) => !(details.conditionsComplete && isPlaceholder(id)))
      // A list that was read just before a fulfilment can bear the later time.
      .map((each) => (each.fulfilledAt ? { ...each, fulfilled: true } : each));
    return { status: lifecycle.statusOf(state.status), ...details, amount, conditions };
  },
};

/** A condition that came with no id is named by its place: `#1`. The provider doesn't know that name. */
export function isPlaceholder(conditionId: string): boolean {
  return /^#\d+$/.test(conditionId);
}
