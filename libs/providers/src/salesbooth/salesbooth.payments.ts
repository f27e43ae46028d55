import { deal, type DealEvent, type DealFacts } from '#deal';
import type { Field, Translation } from '#inbox';
import { amountOf, ifOfDeal, on, onDeal, partId } from './salesbooth.values';

type SettlementStatus = NonNullable<DealFacts['settlements']>[number]['status'];

/** The statuses of a Stripe payment whose money hasn't moved. */
const UNPAID = /^(requires_\w+|processing|pending|failed|cancell?ed)$/;

// These may repeat a `deal.payment_received`. Only the payment intent shows that they don't.
const echo = ifOfDeal(payment((data) => data.get('payment_intent_id').optionalId() ?? undefined));

export const paymentEvents: Record<string, Translation> = {
  'deal.payment_received': payment(
    (data, identity) => data.get('payment_intent_id', 'payment_id').optionalId() ?? identity,
  ),
  'payment.received': echo,
  'portal.payment_completed': echo,
  'deal.payment_failed': onDeal('DealPaymentFailed'),
  'deal.payment_overdue': onDeal('DealPaymentFellOverdue'),
  // Not the payment intent: one payment can be refunded in several parts.
  'deal.payment_refunded': onDeal('DealPaymentRefunded', (data, { identity }) => {
    const id = data.get('refund_id').optionalId() ?? identity;
    return { refunds: [{ id, amount: amountOf(data, 'refund_amount', 'amount') ?? undefined }] };
  }),

  'deal.settlement_created': settlement('DealSettlementCreated', 'created'),
  'deal.settlement_initiated': settlement('DealSettlementInitiated', 'initiated'),
  'deal.settlement_completed': settlement('DealSettlementCompleted', 'completed'),
  'deal.settlement_failed': settlement('DealSettlementFailed', 'failed'),
  'deal.settlement_all_completed': onDeal('DealSettled'),
};

function payment(idOf: (data: Field, identity: string) => string | undefined): Translation {
  return on(deal, ['deal_id', 'id'], (data, { identity }) => {
    if (UNPAID.test(data.get('status').text() ?? '')) return ['DealPaymentPending', {}];
    const id = idOf(data, identity);
    const payments = id ? [{ id, amount: amountOf(data, 'amount') ?? undefined }] : undefined;
    return ['DealPaymentReceived', { payments }];
  });
}

function settlement(type: DealEvent, status: SettlementStatus): Translation {
  return onDeal(type, (data) => {
    const id = partId(data, 'settlement_id').optionalId();
    return id ? { settlements: [{ id, status, amount: amountOf(data, 'amount') }] } : {};
  });
}
