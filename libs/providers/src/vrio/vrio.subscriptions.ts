// Vrio documents no payload for these events. The names are those of its API's records.
import { report } from '#event-sourcing';
import { readable, type Translation, unlessTooFine } from '#inbox';
import { subscription, type SubscriptionEvent } from '#subscription';
import { dateOf, eventTime, recordOf } from './vrio.values';

export const subscriptionEvents: Record<string, Translation> = {
  order_offer_activated: as('SubscriptionActivated'),
  order_offer_cancelled: as('SubscriptionCancelled'),
  order_offer_paused: as('SubscriptionPaused'),
  order_offer_expired: as('SubscriptionExpired'),
  order_offer_swapped: as('SubscriptionPlanChanged'),
  order_offer_quantity_changed: as('SubscriptionQuantityChanged'),
  order_offer_frequency_changed: as('SubscriptionCycleChanged'),
};

function as(type: SubscriptionEvent): Translation {
  const hasEnded = type === 'SubscriptionCancelled' || type === 'SubscriptionExpired';
  return (message) => {
    const record = recordOf(message, 'order_offer');
    const time = eventTime(message);
    return [
      report(subscription, type, record.get('order_offer_id', 'id').id(), time, {
        providerStatus: record.get('status_type_id').text(),
        plan: record.get('offer_name').text(),
        quantity: record.get('order_offer_quantity').number(),
        billingCycle: record.get('charge_timeframe_name').text(),
        amount: unlessTooFine(() => record.get('order_offer_price').moneyIfKnown()),
        orderId: record.get('order_id').optionalId(),
        customerId: record.get('customer_id').optionalId(),
        cancelledAt: type === 'SubscriptionCancelled' ? time : undefined,
        ...readable({
          isTest: () => record.get('is_test').flag(),
          nextRenewalAt: () => (hasEnded ? null : dateOf(record.get('next_recurring_date'))),
          nextRenewalAmount: () =>
            hasEnded ? null : record.get('next_recurring_amount').moneyIfKnown(),
        }),
      }),
    ];
  };
}
