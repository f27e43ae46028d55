import { backTo, is } from '#event-sourcing';
import { type Field, ifReadable, type Translation } from '#inbox';
import { subscription, type SubscriptionEvent, type SubscriptionFacts } from '#subscription';
import { named } from '../statuses';
import { amountOf, on, type Reader } from './salesbooth.values';

const PAID = ['active', 'succeeded'];

/** The statuses that stop a retry of the payment, whichever event shows them. */
const ON_HOLD = { paused: is('paused'), suspended: is('suspended') };
const STOPPED: Record<string, SubscriptionFacts['status']> = {
  ...ON_HOLD,
  cancelled: is('cancelled'),
};

export const subscriptionEvents: Record<string, Translation> = {
  // It has its deal's id, so a new one on the same deal takes the place of a cancelled one.
  'subscription.created': as('SubscriptionCreated', (data, { time }) => ({
    ...termsOf(data),
    ...(time &&
      !stoppedIn(data) && {
        status: backTo('active'),
        cancelledAt: null,
        cancellationReason: null,
        endsAt: null,
      }),
  })),
  'subscription.renewed': as('SubscriptionRenewed', (data, { identity }) => {
    const id = data.get('renewal_deal_id').optionalId() ?? identity;
    return { ...termsOf(data), renewals: [{ id, amount: amountOf(data, 'total_amount') }] };
  }),
  'subscription.renewal_upcoming': as('SubscriptionRenewalAnnounced', termsOf),
  'subscription.paused': as('SubscriptionPaused', (data) => ({ status: stoppedIn(data) })),
  'subscription.resumed': as('SubscriptionResumed', termsOf),
  'subscription.cancelled': as('SubscriptionCancelled', (data, { time }) => {
    const cancelledAt = data.get('cancelled_at').time() ?? time;
    const isImmediate = data.get('end_of_period').flag() === false;
    const endsAt = data.get('effective_at').time() ?? (isImmediate ? cancelledAt : undefined);
    const cancellationReason = ifReadable(() => data.get('reason').text());
    return { cancelledAt, cancellationReason, endsAt, nextRenewalAt: null };
  }),
  'subscription.upgraded': as('SubscriptionUpgraded', termsOf),
  'subscription.downgraded': as('SubscriptionDowngraded', termsOf),
  'subscription.changed': as('SubscriptionAmended', termsOf),
  'subscription.cycle_changed': as('SubscriptionCycleChanged', termsOf),

  'subscription.past_due': as('SubscriptionFellPastDue', (data) => ({
    ...termsOf(data),
    ...arrearsOf(data),
  })),
  'subscription.suspended': as('SubscriptionSuspended', (data) => ({
    status: stoppedIn(data),
    ...arrearsOf(data),
  })),
  'subscription.payment_failed': as('SubscriptionPaymentFailed', failedPayment),
  'subscription.payment_retried': on(subscription, ['deal_id', 'id'], (data) =>
    PAID.includes(data.get('status').text() ?? '') || data.get('success').flag()
      ? ['SubscriptionRecovered', { providerStatus: 'active' }]
      : ['SubscriptionPaymentRetried', failedPayment(data)],
  ),

  // Any amount in these is a credit or a charge, not the subscription's price.
  'subscription.proration_credit': as('SubscriptionCredited'),
  'subscription.meter_added': as('SubscriptionMeterAdded'),
  'subscription.meter_removed': as('SubscriptionMeterRemoved'),
  'subscription.usage_recorded': as('SubscriptionUsageRecorded'),
  'subscription.usage_charges_applied': as('SubscriptionUsageCharged'),
};

function as(type: SubscriptionEvent, read: Reader<SubscriptionFacts> = () => ({})): Translation {
  // Salesbooth's words for the statuses are ours.
  const implied = subscription.events[type].implies?.status?.value;
  return on(subscription, ['deal_id', 'id'], (data, event) => [
    type,
    {
      providerStatus: implied && (data.get('status').text() ?? implied),
      dealId: data.get('deal_id', 'id').id(),
      ...read(data, event),
    },
  ]);
}

function stoppedIn(data: Field): SubscriptionFacts['status'] {
  return named(STOPPED, data.get('status').text());
}

/** Here `status` may be the payment's, and a cancelled payment is no cancelled subscription. */
function failedPayment(data: Field): SubscriptionFacts {
  return { ...arrearsOf(data), status: named(ON_HOLD, data.get('status').text()) };
}

function termsOf(data: Field): SubscriptionFacts {
  return {
    status: stoppedIn(data),
    billingCycle: data.get('billing_cycle').text(),
    amount: amountOf(data, 'base_amount', 'amount'),
    nextRenewalAt: data.get('next_renewal_at').time(),
    customerId: data.get('customer_id').optionalId(),
  };
}

function arrearsOf(data: Field): SubscriptionFacts {
  return {
    graceEndsAt: data.get('grace_period_ends_at').time(),
    failureReason: data.get('failure_reason').text(),
    retryCount: data.get('retry_count').number(),
  };
}
