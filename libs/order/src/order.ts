import { type Static, Type } from '@sinclair/typebox';
import {
  type Aggregate,
  Amount,
  atLeast,
  Changes,
  type Claims,
  type EventDefinition,
  type Fields,
  groupOf,
  is,
  Lifecycle,
  mergeFields,
  Nullable,
  Quantity,
  Text,
  Time,
  Transfer,
  valuesOf,
} from '#event-sourcing';
import { mergeParcels, noParcels, Parcel, type Parcels, parcelsOf } from './order.parcels';
import {
  Authorization,
  Decline,
  mergePayment,
  noPayment,
  payment,
  paymentOf,
  type PaymentState,
} from './order.payment';
import { OwnRefund } from './refund.ledger';

const lifecycle = new Lifecycle({
  open: ['pending', 'abandoned', 'confirmed', 'processing', 'shipped'],
  final: ['delivered', 'completed', 'cancelled', 'returned'],
});

const Line = Type.Object({ sku: Text, name: Text, quantity: Quantity, unitPrice: Amount });
const Customer = Type.Object({ name: Text, email: Text, phone: Text });
const Details = Type.Object({
  providerStatus: Text,
  number: Text,
  total: Amount,
  lines: Nullable(Type.Array(Line)),
  /** The id, `reference` or tracking number of its shipment at another source. */
  shipmentReference: Text,
  trackingNumber: Text,
  carrier: Text,
  paymentMethod: Text,
  placedAt: Time,
  paidAt: Time,
  authorizedAt: Time,
  authorizationId: Text,
});

const OrderFacts = Type.Partial(
  Type.Object({
    status: lifecycle.claimSchema,
    paymentStatus: payment.claimSchema,
    ...Details.properties,
    customer: Type.Partial(Customer),
    payments: Changes(Transfer),
    refunds: Changes(Transfer),
    authorizations: Changes(Authorization),
    declines: Changes(Decline),
    parcels: Changes(Parcel),
    /** For a provider that gives a running total rather than each refund. */
    refundedToDate: Amount,
    ownRefunds: Type.Array(OwnRefund),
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
  authorizations: Type.Array(Authorization),
  declines: Type.Array(Decline),
  parcels: Type.Array(Parcel),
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
  /** With `authorizations`, it voids only the transactions that it names. */
  OrderVoided: { published: 'voided', implies: { paymentStatus: is('voided') } },
  OrderCaptured: { published: 'captured', implies: { paymentStatus: is('paid') } },
  OrderPaid: { published: 'paid', implies: { paymentStatus: is('paid') } },
  OrderRefunded: { published: 'refunded', implies: { paymentStatus: is('partially_refunded') } },
  /** A transaction that no other event stands for, such as a renewal's authorization. */
  OrderTransactionProcessed: { published: 'transaction_processed' },
  OrderChargeSkipped: { published: 'charge_skipped' },
  OrderChargeRestored: { published: 'charge_restored' },
} satisfies Record<string, EventDefinition<OrderFacts>>;
export type OrderEvent = keyof typeof events;

interface OrderState {
  status: Claims;
  details: Fields<typeof Details>;
  customer: Fields<typeof Customer>;
  payment: PaymentState;
  parcels: Parcels;
}

export const order: Aggregate<OrderFacts, OrderState, OrderView, OrderEvent> = {
  name: 'order',
  kind: 'orders',
  version: 4,
  statuses: lifecycle.statuses,
  events,
  factsSchema: OrderFacts,
  viewSchema: OrderView,
  initial: { status: {}, details: {}, customer: {}, payment: noPayment, parcels: noParcels },

  stageOf: ({ status, paymentStatus }) =>
    lifecycle.stageOf(status?.value) * payment.statuses.length +
    payment.stageOf(paymentStatus?.value),

  evolve(state, { status, customer, parcels, refundedToDate, ownRefunds, ...rest }, stamp) {
    const { paymentStatus, authorizations, declines, payments, refunds, ...details } = rest;
    const money = { ...details, paymentStatus, authorizations, declines, payments, refunds };
    return {
      status: lifecycle.merge(state.status, status, stamp),
      details: mergeFields<typeof Details>(state.details, details, stamp),
      customer: mergeFields(state.customer, customer, stamp),
      payment: mergePayment(state.payment, { ...money, refundedToDate, ownRefunds }, stamp),
      parcels: mergeParcels(state.parcels, parcels, stamp),
    };
  },

  view(state) {
    const details = valuesOf(Details, state.details);
    const { paymentStatus, ...money } = paymentOf(state.payment, details.total);
    const parcels = parcelsOf(state.parcels);
    const status = lifecycle.statusOf(state.status);
    const isUnderWay = parcels.some((parcel) => parcel.status === 'shipped');
    return {
      status: status === 'delivered' && isUnderWay ? 'shipped' : status,
      paymentStatus,
      ...details,
      customer: groupOf(Customer, state.customer),
      ...money,
      parcels,
    };
  },
};
