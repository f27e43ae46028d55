import { type Static, Type } from '@sinclair/typebox';
import {
  type Aggregate,
  Amount,
  atLeast,
  Changes,
  type Claims,
  type Entries,
  type EventDefinition,
  type Fields,
  groupOf,
  Instant,
  is,
  Lifecycle,
  mergeEntries,
  mergeFields,
  Nullable,
  OneOf,
  Personal,
  PersonalText,
  Quantity,
  Text,
  Time,
  valuesOf,
} from '#event-sourcing';
import {
  type DeliveryTimes,
  firstDelivery,
  mayHaveBeenDelivered,
  mergeDeliveryTimes,
} from './shipment.delivery';
import { hasUndeliveredLabel, Label, labelsOf, withoutCancelledLabel } from './shipment.labels';

// A skip can be undone and a failed attempt repeated, so both are open. Cancellation stands before
// delivery: a parcel that arrived has arrived, whatever was cancelled before or after.
const lifecycle = new Lifecycle({
  open: ['scheduled', 'skipped', 'released', 'label_created', 'in_transit', 'failed'],
  final: ['cancelled', 'partially_delivered', 'delivered', 'returned'],
});

const Item = Type.Object({ sku: Text, name: Text, quantity: Quantity });
const Address = Type.Object({
  name: Text,
  line1: Text,
  line2: Text,
  city: Text,
  region: Text,
  postalCode: Text,
  country: Text,
});
const Proof = Type.Object({
  receivedBy: Text,
  signatureUrl: Text,
  photoUrls: Nullable(Type.Array(Type.String())),
  scanUrls: Nullable(Type.Array(Type.String())),
  documentUrl: Text,
});
const Invoice = Type.Object({ key: Text, number: Text, series: Text });
const CashOnDelivery = Type.Object({ due: Amount, collected: Amount });
const CarriedOrder = Type.Object({ id: Text, number: Text });
const PickupPoint = Type.Object({ id: Text, name: Text, address: Text });
const Details = Type.Object({
  providerStatus: Text,
  /** Another id that the provider knows it by, which an order may name. */
  reference: Text,
  orderId: Text,
  orderNumber: Text,
  /** Every order that it carries. `orderId` and `orderNumber` are the first one's. */
  orders: Type.Array(CarriedOrder),
  scheduledFor: Time,
  items: Nullable(Type.Array(Item)),
  /** With the quantities that were counted, at loading or at the door. */
  checkedItems: Nullable(Type.Array(Item)),
  /** With the quantities that the recipient accepted. */
  deliveredItems: Nullable(Type.Array(Item)),
  trackingNumber: Text,
  /** Its page may show the recipient to anyone who has the link. */
  trackingUrl: PersonalText,
  carrier: Text,
  pickupPoint: Personal(Nullable(PickupPoint)),
  shippedAt: Time,
  eta: Time,
  deliveredAt: Time,
  failureReason: PersonalText,
});
/** A revised ETA holds against later reports that only repeat the planned one. */
const Revisions = Type.Object({
  etaRevision: Nullable(Type.Object({ planned: Time, revised: Instant })),
});

/**
 * What the hub last told the warehouse. It is kept apart from what the provider says, so that its
 * time never outranks a change that arrives late.
 */
const Release = Type.Object({
  state: OneOf(['released', 'cancelled']),
  releasedAt: Instant,
  changedAt: Instant,
  orderId: Text,
  address: Personal(Nullable(Address)),
  items: Nullable(Type.Array(Item)),
});
const Ours = Type.Object({ release: Nullable(Release) });

const ShipmentFacts = Type.Partial(
  Type.Object({
    status: lifecycle.claimSchema,
    ...Details.properties,
    address: Personal(Type.Partial(Address)),
    proof: Personal(Type.Partial(Proof)),
    invoice: Type.Partial(Invoice),
    cashOnDelivery: Type.Partial(CashOnDelivery),
    ...Revisions.properties,
    labels: Changes(Label),
    ...Ours.properties,
  }),
);
const ShipmentView = Type.Object({
  status: lifecycle.statusSchema,
  ...Details.properties,
  address: Personal(Nullable(Address)),
  proof: Personal(Nullable(Proof)),
  invoice: Nullable(Invoice),
  cashOnDelivery: Nullable(CashOnDelivery),
  labels: Type.Array(Label),
  ...Ours.properties,
});
export type ShipmentFacts = Static<typeof ShipmentFacts>;
export type ShipmentView = Static<typeof ShipmentView>;

const events = {
  ShipmentCreated: { published: 'created', implies: { status: atLeast('scheduled') } },
  ShipmentScheduled: { published: 'scheduled', implies: { status: is('scheduled') } },
  ShipmentSkipped: { published: 'skipped', implies: { status: is('skipped') } },
  /** The provider passed it to a fulfilment service of its own. */
  ShipmentHandedOver: { published: 'handed_over', implies: { status: is('released') } },
  ShipmentReleased: { published: 'released' },
  ShipmentReleaseAmended: { published: 'release_amended' },
  ShipmentReleaseCancelled: { published: 'release_cancelled' },
  ShipmentLabelCreated: { published: 'label_created', implies: { status: is('label_created') } },
  ShipmentShipped: { published: 'shipped', implies: { status: is('in_transit') } },
  ShipmentFailed: { published: 'failed', implies: { status: is('failed') } },
  ShipmentCancelled: { published: 'cancelled', implies: { status: is('cancelled') } },
  ShipmentPartiallyDelivered: {
    published: 'partially_delivered',
    implies: { status: is('partially_delivered') },
  },
  ShipmentDelivered: { published: 'delivered', implies: { status: is('delivered') } },
  ShipmentReturnAuthorized: { published: 'return_authorized', implies: { status: is('returned') } },
  ShipmentReturned: { published: 'returned', implies: { status: is('returned') } },
  ShipmentAddressChanged: { published: 'address_changed' },
  ShipmentItemsChanged: { published: 'items_changed' },
  ShipmentEtaChanged: { published: 'eta_changed', implies: { status: atLeast('scheduled') } },
  ShipmentPickupPointSelected: { published: 'pickup_point_selected' },
  ShipmentPickupPointRequested: { published: 'pickup_point_requested' },
  ShipmentAmended: { published: 'amended' },
  /** The provider has a status that none of ours stands for. Only `providerStatus` moves. */
  ShipmentStatusReported: { published: 'status_reported' },
} satisfies Record<string, EventDefinition<ShipmentFacts>>;
export type ShipmentEvent = keyof typeof events;

interface ShipmentState {
  status: Claims;
  details: Fields<typeof Details> & Fields<typeof Revisions> & Fields<typeof Ours>;
  address: Fields<typeof Address>;
  proof: Fields<typeof Proof>;
  invoice: Fields<typeof Invoice>;
  cashOnDelivery: Fields<typeof CashOnDelivery>;
  labels: Entries<typeof Label>;
  deliveryTimes: DeliveryTimes;
}

export const shipment: Aggregate<ShipmentFacts, ShipmentState, ShipmentView, ShipmentEvent> = {
  name: 'shipment',
  kind: 'shipments',
  version: 6,
  statuses: lifecycle.statuses,
  events,
  factsSchema: ShipmentFacts,
  viewSchema: ShipmentView,
  initial: {
    status: {},
    details: {},
    address: {},
    proof: {},
    invoice: {},
    cashOnDelivery: {},
    labels: {},
    deliveryTimes: [],
  },

  stageOf: ({ status }) => lifecycle.stageOf(status?.value),

  evolve: (
    state,
    { status, address, proof, invoice, cashOnDelivery, labels, ...details },
    stamp,
  ) => ({
    status: lifecycle.merge(state.status, status, stamp),
    details: mergeFields<typeof Details>(state.details, details, stamp),
    address: mergeFields(state.address, address, stamp),
    proof: mergeFields(state.proof, proof, stamp),
    invoice: mergeFields(state.invoice, invoice, stamp),
    cashOnDelivery: mergeFields(state.cashOnDelivery, cashOnDelivery, stamp),
    labels: mergeEntries(state.labels, labels, stamp),
    deliveryTimes: mergeDeliveryTimes(state.deliveryTimes, status?.value, stamp),
  }),

  view(state) {
    const labels = labelsOf(state.labels, state.status);
    const claimed = lifecycle.statusOf(withoutCancelledLabel(state.status, labels));
    const reported =
      claimed === 'delivered' && hasUndeliveredLabel(labels) ? 'partially_delivered' : claimed;
    const { release } = valuesOf(Ours, state.details);
    const { etaRevision } = valuesOf(Revisions, state.details);
    const details = valuesOf(Details, state.details);
    const { orderId: id, orderNumber: number, eta, deliveredAt } = details;
    return {
      status: reported === 'scheduled' && release?.state === 'released' ? 'released' : reported,
      ...details,
      orders: state.details.orders?.[0] ?? (id || number ? [{ id, number }] : []),
      eta: etaRevision?.planned === eta ? etaRevision.revised : eta,
      deliveredAt: mayHaveBeenDelivered(reported)
        ? (deliveredAt ?? firstDelivery(state.deliveryTimes, state.status))
        : null,
      address: groupOf(Address, state.address),
      proof: groupOf(Proof, state.proof),
      invoice: groupOf(Invoice, state.invoice),
      cashOnDelivery: groupOf(CashOnDelivery, state.cashOnDelivery),
      labels,
      release,
    };
  },
};
