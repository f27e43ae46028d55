// What an order's view says of the money that could go back.
import { code } from 'currency-codes';
import type { Money } from '#event-sourcing';
import type { OrderView } from './order';
import { inMajorUnits } from './purchase-receiver';

/** Few providers list their payments. */
export function paidOf(view: OrderView | undefined): Money | null {
  return view?.paid ?? view?.total ?? null;
}

/** In minor units of what was paid. `null` if something has been refunded, and not how much. */
export function refundedOf(view: OrderView | undefined): number | null {
  const paid = paidOf(view);
  if (!view || !paid) return null;
  const { paymentStatus, refunded, refunds } = view;
  if (paymentStatus === 'refunded') return paid.amount;
  if (refunds.some(({ amount }) => amount?.currency !== paid.currency)) return null;
  if (refunded && refunded.amount > 0)
    return refunded.currency === paid.currency ? refunded.amount : null;
  return paymentStatus === 'partially_refunded' ? null : 0;
}

export function written(money: Money): string {
  return `${inMajorUnits(money).toFixed(code(money.currency)?.digits)} ${money.currency}`;
}
