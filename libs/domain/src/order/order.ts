import { type Static, Type } from '@sinclair/typebox';
import type { Aggregate, EventDefinition } from '../aggregate';
import { atLeast, type Claims, is, Lifecycle } from '../lifecycle';
import {
  type Entries,
  entriesOf,
  type Fields,
  groupOf,
  mergeEntries,
  mergeFields,
  valuesOf,
} from '../merge';
import { Amount, covers, type Money, sum, Transfer } from '../money';
import { Changes, Nullable, Quantity, Text, Time } from '../schema';

const lifecycle = new Lifecycle({
  open: ['pending', 'abandoned', 'confirmed', 'processing', 'shipped'],
  final: ['delivered', 'completed', 'cancelled', 'returned'],
});
const payment = new Lifecycle({
  open: ['unpaid', 'failed', 'authorized', 'voided'],
  final: ['paid', 'partially_refunded', 'refunded'],
});

const Line = Type.Object({ sku: Text, name: Text, quantity: Quantity, unitPrice: Amount });
const Customer = Type.Object({ name: Text, email: Text, phone: Text });
const Details = Type.Object({
  providerStatus: Text,
  number: Text,
  total: Amount,
  lines: Nullable(Type.Array(Line)),
  trackingNumber: Text,
  carrier: Text,
  paymentMethod: Text,
  placedAt: Time,
  paidAt: Time,
  authorizedAt: Time,
  authorizationId: Text,
});

/** For a provider that gives a running total rather than each refund. */
const Totals = Type.Object({ refundedToDate: Amount });

const OrderFacts = Type.Partial(
  Type.Object({
    status: lifecycle.claimSchema,
    paymentStatus: payment.claimSchema,
    ...Details.properties,
    customer: Type.Partial(Customer),
    payments: Changes(Transfer),
    refunds: Changes(Transfer),
    ...Totals.properties,
  }),
);
const OrderView = Type.Object({
  status: lifecycle.statusSchema,
  paymentStatus: payment.statusSchema,
  ...Details.properties,
  customer: Nullable(Customer),
  paid: Amount,
  refunded: Amount,
  payments: Type.Array(Transfer),
  refunds: Type.Array(Transfer),
});
export type OrderFacts = Static<typeof OrderFacts>;
export type OrderStatus = NonNullable<OrderFacts['status']>['value'];
export type OrderView = Static<typeof OrderView>;

const events = {
  OrderCreated: { published: 'created', implies: { status: atLeast('pending') } },
  /** It reached the supplier. */
  OrderReceived: { published: 'received', implies: { status: atLeast('pending') } },
  OrderAbandoned: { published: 'abandoned', implies: { status: is('abandoned') } },
  OrderConfirmed: { published: 'confirmed', implies: { status: is('confirmed') } },
  OrderProcessingStarted: {
    published: 'processing_started',
    implies: { status: is('processing') },
  },
  OrderShipped: { published: 'shipped', implies: { status: is('shipped') } },
  OrderDelivered: { published: 'delivered', implies: { status: is('delivered') } },
  OrderCompleted: { published: 'completed', implies: { status: is('completed') } },
  OrderCancelled: { published: 'cancelled', implies: { status: is('cancelled') } },
  OrderReturned: { published: 'returned', implies: { status: is('returned') } },
  OrderAmended: { published: 'amended' },
  /** The provider has a status that none of ours stands for. Only `providerStatus` moves. */
  OrderStatusReported: { published: 'status_reported' },
  OrderPaymentPending: {
    published: 'payment_pending',
    implies: { paymentStatus: atLeast('unpaid') },
  },
  OrderPaymentFailed: { published: 'payment_failed', implies: { paymentStatus: is('failed') } },
  OrderAuthorized: { published: 'authorized', implies: { paymentStatus: is('authorized') } },
  OrderVoided: { published: 'voided', implies: { paymentStatus: is('voided') } },
  OrderCaptured: { published: 'captured', implies: { paymentStatus: is('paid') } },
  OrderPaid: { published: 'paid', implies: { paymentStatus: is('paid') } },
  OrderRefunded: { published: 'refunded', implies: { paymentStatus: is('partially_refunded') } },
  /** A transaction whose kind we can't tell, so it counts as neither a payment nor a refund. */
  OrderTransactionProcessed: { published: 'transaction_processed' },
  OrderChargeSkipped: { published: 'charge_skipped' },
  OrderChargeRestored: { published: 'charge_restored' },
} satisfies Record<string, EventDefinition<OrderFacts>>;
export type OrderEvent = keyof typeof events;

interface OrderState {
  status: Claims;
  paymentStatus: Claims;
  details: Fields<typeof Details> & Fields<typeof Totals>;
  customer: Fields<typeof Customer>;
  payments: Entries<typeof Transfer>;
  refunds: Entries<typeof Transfer>;
}

export const order: Aggregate<OrderFacts, OrderState, OrderView, OrderEvent> = {
  name: 'order',
  kind: 'orders',
  statuses: lifecycle.statuses,
  events,
  factsSchema: OrderFacts,
  viewSchema: OrderView,
  initial: { status: {}, paymentStatus: {}, details: {}, customer: {}, payments: {}, refunds: {} },

  stageOf: ({ status, paymentStatus }) =>
    lifecycle.stageOf(status?.value) * payment.statuses.length +
    payment.stageOf(paymentStatus?.value),

  evolve: (state, { status, paymentStatus, customer, payments, refunds, ...details }, stamp) => ({
    status: lifecycle.merge(state.status, status, stamp),
    paymentStatus: payment.merge(state.paymentStatus, paymentStatus, stamp),
    details: mergeFields<typeof Details>(state.details, details, stamp),
    customer: mergeFields(state.customer, customer, stamp),
    payments: mergeEntries(state.payments, payments, stamp),
    refunds: mergeEntries(state.refunds, refunds, stamp),
  }),

  view(state) {
    const details = valuesOf(Details, state.details);
    const payments = entriesOf(Transfer, state.payments);
    const refunds = entriesOf(Transfer, state.refunds);
    const paid = sum(payments.map(({ amount }) => amount));
    const itemised = sum(refunds.map(({ amount }) => amount));
    const { refundedToDate } = valuesOf(Totals, state.details);
    // Both may speak of the same refunds, so they are never added.
    const refunded = covers(itemised, refundedToDate) ? itemised : (refundedToDate ?? itemised);
    return {
      status: lifecycle.statusOf(state.status),
      paymentStatus: paymentStatusOf(state, refunded, details.total),
      ...details,
      customer: groupOf(Customer, state.customer),
      paid,
      refunded,
      payments,
      refunds,
    };
  },
};

/** Partial refunds that add up to the total are a full one, even if no report says so. */
function paymentStatusOf(
  state: OrderState,
  refunded: Money | null,
  total: Money | null,
): OrderView['paymentStatus'] {
  return refunded?.amount !== 0 && covers(refunded, total)
    ? 'refunded'
    : payment.statusOf(state.paymentStatus);
}
