// What an order's reports add up to about its money.
import { type Static, Type } from '@sinclair/typebox';
import {
  type Change,
  type Claim,
  type Claims,
  covers,
  type Entries,
  entriesOf,
  lastSeen,
  Lifecycle,
  mergeEntries,
  type Money,
  Nullable,
  PersonalText,
  type Stamp,
  sum,
  Time,
  Transfer,
} from '#event-sourcing';
import { greaterTotal, OwnRefund, withOwnRefunds } from './refund.ledger';

export const payment = new Lifecycle({
  open: ['unpaid', 'failed', 'authorized', 'voided'],
  final: ['paid', 'partially_refunded', 'refunded'],
});
type PaymentStatus = Static<typeof payment.statusSchema>;

export const Authorization = Type.Object({
  id: Type.String(),
  authorizedAt: Time,
  voided: Nullable(Type.Boolean()),
});
/** A declined capture, with the gateway's own words. */
export const Decline = Type.Object({ id: Type.String(), reason: PersonalText });

interface PaymentFacts {
  paymentStatus?: Static<typeof payment.claimSchema>;
  authorizationId?: string | null;
  authorizedAt?: string | null;
  authorizations?: Change<typeof Authorization>[];
  declines?: Change<typeof Decline>[];
  payments?: Change<typeof Transfer>[];
  refunds?: Change<typeof Transfer>[];
  ownRefunds?: OwnRefund[];
  refundedToDate?: Money | null;
}

export interface PaymentState {
  /** About the order as a whole. */
  claims: Claims;
  authorizations: Entries<typeof Authorization>;
  /** A void doesn't say what kind of transaction it undoes, so these may be payments or refunds. */
  voids: Entries<typeof Authorization>;
  declines: Entries<typeof Decline>;
  payments: Entries<typeof Transfer>;
  refunds: Entries<typeof Transfer>;
  ownRefunds: Entries<typeof OwnRefund>;
  refundedToDate: Money | null;
}

interface PaymentView {
  paymentStatus: PaymentStatus;
  paid: Money | null;
  refunded: Money | null;
  payments: Static<typeof Transfer>[];
  refunds: Static<typeof Transfer>[];
  authorizations: Static<typeof Authorization>[];
  declines: Static<typeof Decline>[];
}

export const noPayment: PaymentState = {
  claims: {},
  authorizations: {},
  voids: {},
  declines: {},
  payments: {},
  refunds: {},
  ownRefunds: {},
  refundedToDate: null,
};

const NEVER = -Infinity;

export function mergePayment(known: PaymentState, facts: PaymentFacts, stamp: Stamp): PaymentState {
  const { paymentStatus, authorizationId, authorizedAt } = facts;
  const named = [...(facts.authorizations ?? [])];
  if (authorizationId) named.push({ id: authorizationId, authorizedAt });
  const dated = named.map(({ id, authorizedAt }) => ({
    id,
    authorizedAt: authorizedAt ?? undefined,
  }));
  const voids = named.filter(({ voided }) => voided).map(({ id }) => ({ id }));
  // A report that names its transaction speaks of that one, and its entry stands for the claim.
  const isOfOne =
    (paymentStatus?.value === 'voided' && voids.length > 0) ||
    (paymentStatus?.value === 'authorized' && paymentStatus.rule === 'is' && named.length > 0);
  return {
    claims: payment.merge(known.claims, isOfOne ? undefined : paymentStatus, stamp),
    authorizations: mergeEntries(known.authorizations, dated, stamp),
    voids: mergeEntries(known.voids, voids, stamp),
    declines: mergeEntries(known.declines, facts.declines, stamp),
    payments: mergeEntries(known.payments, facts.payments, stamp),
    refunds: mergeEntries(known.refunds, facts.refunds, stamp),
    ownRefunds: mergeEntries(known.ownRefunds, facts.ownRefunds, stamp),
    refundedToDate: greaterTotal(known.refundedToDate, facts.refundedToDate),
  };
}

export function paymentOf(state: PaymentState, total: Money | null): PaymentView {
  const { refundedToDate } = state;
  const voided = new Set(Object.keys(state.voids));
  const stands = ({ id }: { id: string }): boolean => !voided.has(id);
  const payments = entriesOf(Transfer, state.payments).filter(stands);
  const refunds = withOwnRefunds(
    entriesOf(Transfer, state.refunds).filter(stands),
    entriesOf(OwnRefund, state.ownRefunds),
  );
  const paid = sum(payments.map(({ amount }) => amount));
  const net = sum(refunds.map(({ amount }) => amount));
  // A reversed chargeback is negative, and may be known without its chargeback.
  const itemised = net && { ...net, amount: Math.max(net.amount, 0) };
  // Both may speak of the same refunds, so they are never added.
  const refunded = covers(itemised, refundedToDate) ? itemised : (refundedToDate ?? itemised);

  const isRefundUndone =
    (refunds.length === 0 && Object.keys(state.refunds).length > 0) ||
    (refunded?.amount === 0 && refunds.some(({ amount }) => (amount?.amount ?? 0) < 0));
  // Partial refunds that add up are a full one, even if no report says so. With renewals, more is
  // paid than the total.
  const isAllRefunded =
    refunded?.amount !== 0 && covers(refunded, covers(paid, total) ? paid : total);
  return {
    paymentStatus: isAllRefunded ? 'refunded' : statusOf(state, isRefundUndone),
    paid,
    refunded,
    payments,
    refunds,
    authorizations: entriesOf(Authorization, state.authorizations)
      .filter(({ id }) => !Object.hasOwn(state.payments, id) && !Object.hasOwn(state.refunds, id))
      .map((each) => ({ ...each, voided: stands(each) ? null : true })),
    declines: entriesOf(Decline, state.declines),
  };
}

function statusOf(state: PaymentState, isRefundUndone: boolean): PaymentStatus {
  const claimed = payment.statusOf(state.claims);
  const status = claimed === 'partially_refunded' && isRefundUndone ? 'paid' : claimed;
  if (status === 'partially_refunded' || status === 'refunded') return status;
  const unpaidAt = paymentsVoidedAt(state);
  if (status === 'paid' && (unpaidAt === NEVER || statedAt(state, 'paid') > unpaidAt))
    return status;
  return holdStatusOf(state, unpaidAt) ?? status;
}

/**
 * Only a real authorization outranks a declined capture or a void, and only a later one. Times are
 * compared without the stamps' stages: a capture or void in the same second follows its hold.
 */
function holdStatusOf(state: PaymentState, unpaidAt: number): PaymentStatus | undefined {
  const allVoidedAt = Math.max(unpaidAt, statedAt(state, 'voided'));
  const anyVoidedAt = Math.max(
    allVoidedAt,
    ...Object.values(state.voids).map((each) => lastSeen(each)[0]),
  );
  const open = Object.entries(state.authorizations)
    .filter(([id]) => !Object.hasOwn(state.voids, id))
    .map(([, each]) => Date.parse(each.authorizedAt?.[0] ?? '') || lastSeen(each)[0]);
  // An authorization with no id may be the one that any later void names.
  const unnamedAt = statedAt(state, 'authorized');
  const heldAt = Math.max(...open, unnamedAt > anyVoidedAt ? unnamedAt : NEVER);
  const declinedAt = statedAt(state, 'failed');

  if (heldAt > allVoidedAt) return heldAt > declinedAt ? 'authorized' : 'failed';
  if (anyVoidedAt > NEVER) return 'voided';
  return declinedAt > NEVER ? 'failed' : undefined;
}

/** When the last payment was voided, if all of them were. */
function paymentsVoidedAt({ payments, voids }: PaymentState): number {
  const times = Object.entries(voids)
    .filter(([id]) => Object.hasOwn(payments, id))
    .map(([, each]) => lastSeen(each)[0]);
  return times.length === Object.keys(payments).length ? Math.max(...times) : NEVER;
}

/** When a report last said so outright, rather than implied it. */
function statedAt({ claims }: PaymentState, value: Claim<PaymentStatus>['value']): number {
  return Math.max(claims[`${value}:is`]?.[0] ?? NEVER, claims[`${value}:back_to`]?.[0] ?? NEVER);
}
