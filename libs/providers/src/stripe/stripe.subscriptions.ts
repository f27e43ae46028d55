import {
  atLeast,
  type Field,
  is,
  type Maybe,
  report,
  subscription,
  type SubscriptionEventName,
  type SubscriptionFacts,
  type Translation,
} from '../kit';
import { amountIn, timeIn } from './stripe.values';

type Status = NonNullable<SubscriptionFacts['status']>['value'];

/** Our status, and the event of reaching it. `incomplete` has neither: it has not begun. */
const STATUSES = new Map<Maybe<string>, [Status, SubscriptionEventName]>([
  ['trialing', ['active', 'SubscriptionActivated']],
  ['active', ['active', 'SubscriptionActivated']],
  ['past_due', ['past_due', 'SubscriptionFellPastDue']],
  ['unpaid', ['suspended', 'SubscriptionSuspended']],
  ['paused', ['paused', 'SubscriptionPaused']],
  ['canceled', ['cancelled', 'SubscriptionCancelled']],
  ['incomplete_expired', ['expired', 'SubscriptionExpired']],
]);
/** By the status that it had before it was active again. */
const RETURNS = new Map<Maybe<string>, SubscriptionEventName>([
  ['past_due', 'SubscriptionRecovered'],
  ['unpaid', 'SubscriptionRecovered'],
  ['paused', 'SubscriptionResumed'],
]);

function ofSubscription(change: 'created' | 'updated' | 'deleted'): Translation {
  return ({ payload }) => {
    const record = payload.at('data.object');
    const before = payload.at('data.previous_attributes.status').text();
    const [status, reached] = STATUSES.get(record.get('status').text()) ?? [];
    let type = reached ?? 'SubscriptionAmended';
    if (change === 'updated' && !before) type = 'SubscriptionAmended';
    else if (status === 'active')
      type = change === 'created' ? 'SubscriptionCreated' : (RETURNS.get(before) ?? type);
    const at = timeIn(payload.get('created'));
    return [report(subscription, type, record.get('id').id(), at, factsOf(record, status))];
  };
}

function factsOf(record: Field, status: Status | undefined): SubscriptionFacts {
  const item = record.at('items.data.0');
  const price = item.get('price');
  const isEnding = status === 'cancelled' || record.get('cancel_at_period_end').flag();
  // Newer API versions have it on the item.
  const periodEnd =
    timeIn(item.get('current_period_end')) ?? timeIn(record.get('current_period_end'));
  return {
    status: status && is(status),
    providerStatus: record.get('status').text(),
    plan: price.get('id').text(),
    quantity: item.get('quantity').number(),
    billingCycle: cycleOf(price.get('recurring')),
    amount: amountIn(price, 'unit_amount'),
    nextRenewalAt: isEnding || status === 'expired' ? null : periodEnd,
    cancelledAt: timeIn(record.get('canceled_at')),
    endsAt: timeIn(record.get('ended_at', 'cancel_at')),
    customerId: record.get('customer').text(),
  };
}

function cycleOf(recurring: Field): Maybe<string> {
  const interval = recurring.get('interval').text();
  const count = recurring.get('interval_count').number() ?? 1;
  return interval && count !== 1 ? `${count} ${interval}` : interval;
}

/** An invoice of no subscription is passed through, and so is one with no facts. */
function ofInvoice(
  type: SubscriptionEventName,
  read: (invoice: Field) => SubscriptionFacts | undefined,
): Translation {
  return ({ payload }) => {
    const invoice = payload.at('data.object');
    const id =
      invoice.at('parent.subscription_details.subscription').optionalId() ??
      invoice.get('subscription').optionalId();
    const facts = id && read(invoice);
    return facts ? [report(subscription, type, id, timeIn(payload.get('created')), facts)] : [];
  };
}

function renewal(invoice: Field): SubscriptionFacts | undefined {
  if (invoice.get('billing_reason').text() !== 'subscription_cycle') return undefined;
  const amount = amountIn(invoice, 'amount_paid') ?? null;
  // An old invoice can be paid while a newer one is still due, so it clears no other status.
  return { status: atLeast('active'), renewals: [{ id: invoice.get('id').id(), amount }] };
}

export const subscriptionEvents: Record<string, Translation> = {
  'customer.subscription.created': ofSubscription('created'),
  'customer.subscription.updated': ofSubscription('updated'),
  'customer.subscription.deleted': ofSubscription('deleted'),
  'invoice.paid': ofInvoice('SubscriptionRenewed', renewal),
  'invoice.payment_failed': ofInvoice('SubscriptionPaymentFailed', (invoice) => ({
    customerId: invoice.get('customer').text(),
  })),
};
