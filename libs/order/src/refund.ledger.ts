// One refund can be known from our own call, from a webhook and from a running total. It counts once.
import { type Static, Type } from '@sinclair/typebox';
import { Money, type Transfer } from '#event-sourcing';

type Refund = Static<typeof Transfer>;

/** A refund that the hub made and the provider gave no id, so that only its amount identifies it. */
export const OwnRefund = Type.Object({
  id: Type.String(),
  amount: Money,
  ordinal: Type.Integer({ description: "Its place among the order's refunds of this amount" }),
});
export type OwnRefund = Static<typeof OwnRefund>;

export function countOf(refunds: readonly Refund[], { amount, currency }: Money): number {
  return refunds.filter(
    (each) => each.amount?.amount === amount && each.amount.currency === currency,
  ).length;
}

/** Each of our own is listed until the provider has reported that many refunds of its amount. */
export function withOwnRefunds(reported: Refund[], own: OwnRefund[]): Refund[] {
  const unreported = own.filter(({ amount, ordinal }) => countOf(reported, amount) < ordinal);
  return [...reported, ...unreported.map(({ id, amount }) => ({ id, amount }))];
}

/** A running total only grows, so the greatest is the newest, whatever the reports' clocks say. */
export function greaterTotal(known: Money | null, given: Money | null | undefined): Money | null {
  if (!known || !given) return given ?? known;
  const lead = given.amount - known.amount || Number(given.currency > known.currency);
  return lead > 0 ? given : known;
}
