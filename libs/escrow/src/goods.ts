import type { FullView } from '#event-sourcing';
import { order, type OrderView } from '#order';
import type { Linked } from '#sagas';
import { shipment, type ShipmentView } from '#shipment';

type Order = FullView<OrderView>;
type Shipment = FullView<ShipmentView>;

const CALLED_OFF = ['cancelled', 'skipped'];

/**
 * Its `order.delivered` says that a delivery was recorded, which may be of a part of the order. A
 * view has only its provider's name, and outlives the source through which one could ask the adapter.
 */
const DELIVERS_IN_PARTS = 'mercado-eletronico';

export interface Goods {
  /**
   * `unsure`: none is still on its way, and not all are known to have arrived whole.
   * `cancelled`: every linked order and shipment is.
   */
  state: 'unlinked' | 'on_the_way' | 'unsure' | 'delivered' | 'returned' | 'cancelled';
  /** The shipments that are not called off, and the orders that none of those stands for. */
  count: number;
}

/** All of the goods must have arrived. An order's shipments speak for it, since they know more. */
export function goodsIn(linked: Linked[]): Goods {
  const orders = viewsOf<Order>(linked, order.kind);
  const shipments = viewsOf<Shipment>(linked, shipment.kind);
  const live = shipments.filter((each) => !isCalledOff(each));
  const unshipped = orders.filter(
    (each) => !isCalledOff(each) && !live.some((carrier) => mayCarry(carrier, each, orders)),
  );
  const count = live.length + unshipped.length;

  const all = [...orders, ...shipments];
  if (all.length === 0) return { state: 'unlinked', count };
  if (returnedIn(linked).length > 0) return { state: 'returned', count };
  if (all.every(({ status }) => status === 'cancelled')) return { state: 'cancelled', count };

  const states = [...live, ...unshipped].map(stateOf);
  if (states.includes('on_the_way') || orders.some(hasParcelUnderWay))
    return { state: 'on_the_way', count };
  const isPartMissing =
    orders.some(isCalledOff) ||
    shipments.some((each) => isCalledOff(each) && !mayBeReplaced(each, live));
  return { state: isPartMissing || states.includes('unsure') ? 'unsure' : 'delivered', count };
}

export function returnedIn(linked: Linked[]): Linked[] {
  return linked.filter(
    ({ kind, view }) => [order.kind, shipment.kind].includes(kind) && view.status === 'returned',
  );
}

function viewsOf<View extends FullView>(linked: Linked[], kind: string): View[] {
  return linked.filter((each) => each.kind === kind).map(({ view }) => view as View);
}

function isCalledOff({ status }: FullView): boolean {
  return CALLED_OFF.includes(status);
}

function stateOf({ status, provider }: FullView): Goods['state'] {
  if (status === 'delivered') return provider === DELIVERS_IN_PARTS ? 'unsure' : status;
  return status === 'partially_delivered' || status === 'completed' ? 'unsure' : 'on_the_way';
}

function hasParcelUnderWay(view: Order): boolean {
  return !isCalledOff(view) && view.parcels.some(({ status }) => status === 'shipped');
}

/** A shipment from another system may be any order's, unless it is known to be a certain one's. */
function mayCarry(carrier: Shipment, wanted: Order, orders: Order[]): boolean {
  if (carrier.orderId && carrier.source === wanted.source)
    return carrier.orderId === wanted.externalId;
  const owners = orders.filter(
    ({ source, externalId, trackingNumber }) =>
      (source === carrier.source && externalId === carrier.orderId) ||
      (trackingNumber !== null && trackingNumber === carrier.trackingNumber),
  );
  return owners.length === 0 || owners.includes(wanted);
}

function mayBeReplaced({ source, orderId, items }: Shipment, live: Shipment[]): boolean {
  const candidates = live.filter(
    (each) => each.source !== source || !each.orderId || !orderId || each.orderId === orderId,
  );
  if (candidates.length === 0) return false;
  if (!items || candidates.some((each) => !each.items?.length)) return true;
  const sent = quantitiesOf(candidates.flatMap((each) => each.items ?? []));
  return [...quantitiesOf(items)].every(([item, quantity]) => (sent.get(item) ?? 0) >= quantity);
}

function quantitiesOf(items: NonNullable<Shipment['items']>): Map<string | null, number> {
  const quantities = new Map<string | null, number>();
  for (const { sku, name, quantity } of items)
    quantities.set(sku ?? name, (quantities.get(sku ?? name) ?? 0) + (quantity ?? 1));
  return quantities;
}
