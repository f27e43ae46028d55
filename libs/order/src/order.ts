import { type Static, Type } from '@sinclair/typebox';
import {
  type Aggregate,
  Amount,
  atLeast,
  Changes,
  type Claims,
  currencyIn,
  currencyNamedBy,
  type Entries,
  entriesOf,
  type EventDefinition,
  type Fields,
  FreeForm,
  groupOf,
  inCurrency,
  Instant,
  is,
  Lifecycle,
  mergeCurrency,
  mergeEntries,
  mergeFields,
  type NamedCurrency,
  Nullable,
  Personal,
  Quantity,
  StatedAmount,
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

const Line = Type.Object({
  productId: Text,
  sku: Text,
  name: Text,
  quantity: Quantity,
  unitPrice: Amount,
});
const StatedLine = Type.Object({
  ...Line.properties,
  // Older events have none.
  productId: Type.Optional(Text),
  unitPrice: StatedAmount,
});
const Address = Type.Object({
  name: Text,
  line1: Text,
  line2: Text,
  city: Text,
  region: Text,
  postalCode: Text,
  country: Text,
});
const CustomField = Type.Object({ id: Text, name: Text, label: Text, value: Text });
const Customer = Type.Object({ name: Text, email: Text, phone: Text });
const Details = Type.Object({
  providerStatus: Text,
  number: Text,
  references: Nullable(Type.Array(Type.String())),
  storeId: Text,
  storeName: Text,
  isTest: Nullable(Type.Boolean()),
  subtotal: Amount,
  shipping: Amount,
  tax: Amount,
  discount: Amount,
  total: Amount,
  /** The provider's own number for the currency, where it gives no code. */
  currencyId: Text,
  lines: Nullable(Type.Array(Line)),
  /** The id, `reference` or tracking number of its shipment at another source. */
  shipmentReference: Text,
  /** Providers give it whole, so the newest replaces all of an older one. */
  shippingAddress: Personal(Nullable(Address)),
  trackingNumber: Text,
  carrier: Text,
  paymentMethod: Text,
  placedAt: Time,
  paidAt: Time,
  authorizedAt: Time,
  authorizationId: Text,
  customFields: Personal(Nullable(Type.Array(CustomField))),
  metadata: FreeForm('What the merchant attached to the order'),
  /** The provider's business key for its newest event. */
  eventKey: Text,
});
const StatedDetails = Type.Object({
  ...Details.properties,
  total: StatedAmount,
  lines: Nullable(Type.Array(StatedLine)),
});

const ProviderData = FreeForm('A payload whose shape the provider does not document');
const Member = Type.Object({ id: Type.String(), value: Type.Unknown() });

const OrderFacts = Type.Partial(
  Type.Object({
    status: lifecycle.claimSchema,
    paymentStatus: payment.claimSchema,
    ...StatedDetails.properties,
    /** It was paid at this time or before. The earliest stands in for a missing `paidAt`. */
    paidBy: Instant,
    providerData: ProviderData,
    customer: Personal(Type.Partial(Customer)),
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
  providerData: ProviderData,
  customer: Personal(Nullable(Customer)),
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
  details: Fields<typeof StatedDetails>;
  named: NamedCurrency;
  paidBy: string | null;
  /** By member, since an event may give only some. */
  providerData: Entries<typeof Member>;
  customer: Fields<typeof Customer>;
  payment: PaymentState;
  parcels: Parcels;
}

export const order: Aggregate<OrderFacts, OrderState, OrderView, OrderEvent> = {
  name: 'order',
  kind: 'orders',
  version: 6,
  statuses: lifecycle.statuses,
  events,
  factsSchema: OrderFacts,
  viewSchema: OrderView,
  initial: {
    status: {},
    details: {},
    named: {},
    paidBy: null,
    providerData: {},
    customer: {},
    payment: noPayment,
    parcels: noParcels,
  },

  stageOf: ({ status, paymentStatus }) =>
    lifecycle.stageOf(status?.value) * payment.statuses.length +
    payment.stageOf(paymentStatus?.value),

  evolve(state, facts, stamp) {
    const { status, customer, parcels, paidBy, providerData, ...others } = facts;
    const { refundedToDate, ownRefunds, ...rest } = others;
    const { paymentStatus, authorizations, declines, payments, refunds, ...details } = rest;
    const money = { ...details, paymentStatus, authorizations, declines, payments, refunds };
    const members = Object.entries(providerData ?? {}).map(([id, value]) => ({ id, value }));
    return {
      status: lifecycle.merge(state.status, status, stamp),
      details: mergeFields<typeof StatedDetails>(state.details, details, stamp),
      named: mergeCurrency(state.named, currencyNamedBy(details.total), stamp),
      paidBy: paidBy && !(state.paidBy && state.paidBy < paidBy) ? paidBy : state.paidBy,
      providerData: mergeEntries(state.providerData, members, stamp),
      customer: mergeFields(state.customer, customer, stamp),
      payment: mergePayment(state.payment, { ...money, refundedToDate, ownRefunds }, stamp),
      parcels: mergeParcels(state.parcels, parcels, stamp),
    };
  },

  view(state) {
    const details = detailsOf(state);
    const { paymentStatus, ...money } = paymentOf(state.payment, details.total);
    const parcels = parcelsOf(state.parcels);
    const status = lifecycle.statusOf(state.status);
    const isUnderWay = parcels.some((parcel) => parcel.status === 'shipped');
    return {
      status: status === 'delivered' && isUnderWay ? 'shipped' : status,
      paymentStatus,
      ...details,
      providerData: providerDataOf(state),
      customer: groupOf(Customer, state.customer),
      ...money,
      parcels,
    };
  },
};

function detailsOf({ details, named, paidBy }: OrderState): Static<typeof Details> {
  const stated = valuesOf(StatedDetails, details);
  const currency = currencyIn(named);
  const lines = stated.lines?.map(({ productId = null, ...line }) => ({
    productId,
    ...line,
    unitPrice: inCurrency(line.unitPrice, currency),
  }));
  return {
    ...stated,
    total: inCurrency(stated.total, currency),
    lines: lines ?? null,
    paidAt: stated.paidAt ?? paidBy,
  };
}

function providerDataOf({ providerData }: OrderState): OrderView['providerData'] {
  const members = entriesOf(Member, providerData);
  return members.length > 0
    ? Object.fromEntries(members.map(({ id, value }) => [id, value]))
    : null;
}
