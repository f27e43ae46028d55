// For a provider that has one shipment for each order, however many labels it has made for it.
import { type Static, Type } from '@sinclair/typebox';
import {
  type Claims,
  compareStamps,
  type Entries,
  entriesOf,
  lastSeen,
  Nullable,
  OneOf,
} from '#event-sourcing';

/** Its id is its tracking number. */
export const Label = Type.Object({
  id: Type.String(),
  outcome: Nullable(OneOf(['cancelled', 'delivered'])),
});
type Label = Static<typeof Label>;

const CANCELLED = 'cancelled:is';

/** A cancellation that names no label is of the only one that there was by then. */
export function labelsOf(known: Entries<typeof Label>, claims: Claims): Label[] {
  const labels = entriesOf(Label, known);
  const cancelledAt = claims[CANCELLED];
  if (!cancelledAt || labels.some(({ outcome }) => outcome === 'cancelled')) return labels;
  const [only, ...others] = Object.entries(known)
    .filter(([, label]) => compareStamps(lastSeen(label), cancelledAt) <= 0)
    .map(([id]) => id);
  return labels.map((label) =>
    label.id === only && others.length === 0
      ? { ...label, outcome: label.outcome ?? 'cancelled' }
      : label,
  );
}

/** One cancelled label doesn't cancel the shipment while another is in use. */
export function withoutCancelledLabel(claims: Claims, labels: Label[]): Claims {
  const { [CANCELLED]: cancelledAt, ...others } = claims;
  const cancelled = labels.filter(({ outcome }) => outcome === 'cancelled').length;
  if (!cancelledAt || labels.length < 2 || cancelled === labels.length) return claims;
  const hasGoneOn = Object.values(others).some((stamp) => compareStamps(stamp, cancelledAt) > 0);
  return cancelled > 0 || hasGoneOn ? others : claims;
}

/** With several labels in use, a delivery that names none is of only one of them. */
export function hasUndeliveredLabel(labels: Label[]): boolean {
  const inUse = labels.filter(({ outcome }) => outcome !== 'cancelled');
  return inUse.length > 1 && inUse.some(({ outcome }) => outcome !== 'delivered');
}
