import { type Static, Type } from '@sinclair/typebox';
import {
  type Aggregate,
  allInCurrency,
  Amount,
  backTo,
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
  Lifecycle,
  mergeCurrency,
  mergeEntries,
  mergeFields,
  type NamedCurrency,
  Nullable,
  PersonalText,
  Quantity,
  StatedAmount,
  StatedTransfer,
  Text,
  Time,
  Transfer,
  valuesOf,
} from '#event-sourcing';

// One that is cancelled for the end of its period may go on to expire.
const lifecycle = new Lifecycle({
  open: ['active', 'paused', 'past_due', 'suspended'],
  final: ['cancelled', 'expired'],
});

const Details = Type.Object({
  providerStatus: Text,
  plan: Text,
  quantity: Quantity,
  billingCycle: Text,
  amount: Amount,
  nextRenewalAt: Time,
  nextRenewalAmount: Amount,
  graceEndsAt: Time,
  failureReason: PersonalText,
  retryCount: Quantity,
  cancelledAt: Time,
  cancellationReason: PersonalText,
  endsAt: Time,
  customerId: Text,
  orderId: Text,
  dealId: Text,
  isTest: Nullable(Type.Boolean()),
});
const StatedDetails = Type.Object({ ...Details.properties, amount: StatedAmount });

const SubscriptionFacts = Type.Partial(
  Type.Object({
    status: lifecycle.claimSchema,
    ...StatedDetails.properties,
    renewals: Changes(StatedTransfer),
  }),
);
const SubscriptionView = Type.Object({
  status: lifecycle.statusSchema,
  ...Details.properties,
  renewals: Type.Array(Transfer),
});
export type SubscriptionFacts = Static<typeof SubscriptionFacts>;
export type SubscriptionView = Static<typeof SubscriptionView>;

const inGoodStanding = {
  status: is('active'),
  graceEndsAt: null,
  failureReason: null,
  retryCount: null,
};

const events = {
  SubscriptionCreated: { published: 'created', implies: { status: is('active') } },
  /** Active now, whatever it was: this is how a cancelled one comes back. */
  SubscriptionActivated: {
    published: 'activated',
    implies: { ...inGoodStanding, status: backTo('active'), cancelledAt: null, endsAt: null },
  },
  SubscriptionRenewed: { published: 'renewed', implies: inGoodStanding },
  SubscriptionResumed: { published: 'resumed', implies: inGoodStanding },
  SubscriptionRecovered: { published: 'recovered', implies: inGoodStanding },
  SubscriptionPaused: { published: 'paused', implies: { status: is('paused') } },
  SubscriptionFellPastDue: { published: 'past_due', implies: { status: is('past_due') } },
  SubscriptionSuspended: { published: 'suspended', implies: { status: is('suspended') } },
  SubscriptionCancelled: { published: 'cancelled', implies: { status: is('cancelled') } },
  SubscriptionExpired: { published: 'expired', implies: { status: is('expired') } },
  SubscriptionRenewalAnnounced: { published: 'renewal_announced' },
  SubscriptionPaymentFailed: { published: 'payment_failed' },
  SubscriptionPaymentRetried: { published: 'payment_retried' },
  SubscriptionUpgraded: { published: 'upgraded' },
  SubscriptionDowngraded: { published: 'downgraded' },
  SubscriptionPlanChanged: { published: 'plan_changed' },
  SubscriptionQuantityChanged: { published: 'quantity_changed' },
  SubscriptionCycleChanged: { published: 'cycle_changed' },
  SubscriptionAmended: { published: 'amended' },
  SubscriptionCredited: { published: 'credited' },
  SubscriptionMeterAdded: { published: 'meter_added' },
  SubscriptionMeterRemoved: { published: 'meter_removed' },
  SubscriptionUsageRecorded: { published: 'usage_recorded' },
  SubscriptionUsageCharged: { published: 'usage_charged' },
} satisfies Record<string, EventDefinition<SubscriptionFacts>>;
export type SubscriptionEvent = keyof typeof events;

interface SubscriptionState {
  status: Claims;
  details: Fields<typeof StatedDetails>;
  named: NamedCurrency;
  renewals: Entries<typeof StatedTransfer>;
}

export const subscription: Aggregate<
  SubscriptionFacts,
  SubscriptionState,
  SubscriptionView,
  SubscriptionEvent
> = {
  name: 'subscription',
  kind: 'subscriptions',
  version: 4,
  statuses: lifecycle.statuses,
  events,
  factsSchema: SubscriptionFacts,
  viewSchema: SubscriptionView,
  initial: { status: {}, details: {}, named: {}, renewals: {} },

  stageOf: ({ status }) => lifecycle.stageOf(status?.value),

  evolve: (state, { status, renewals, ...details }, stamp) => ({
    status: lifecycle.merge(state.status, status, stamp),
    details: mergeFields(state.details, details, stamp),
    named: mergeCurrency(
      state.named,
      currencyNamedBy(details.amount, renewals?.[0]?.amount),
      stamp,
    ),
    renewals: mergeEntries(state.renewals, renewals, stamp),
  }),

  view(state) {
    const details = valuesOf(StatedDetails, state.details);
    const currency = currencyIn(state.named);
    return {
      status: lifecycle.statusOf(state.status),
      ...details,
      amount: inCurrency(details.amount, currency),
      renewals: allInCurrency(entriesOf(StatedTransfer, state.renewals), currency),
    };
  },
};
