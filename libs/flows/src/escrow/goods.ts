import { order, shipment } from '#domain';
import type { Linked } from '../definition';

const CALLED_OFF = ['cancelled', 'skipped'];

/** Its `order.delivered` says that a delivery was recorded, which may be of a part of the order. */
const DELIVERS_IN_PARTS = 'mercado-eletronico';

export interface Goods {
  /** `unsure`: none is still on its way, and not all are known to have arrived whole. */
  state: 'unlinked' | 'on_the_way' | 'unsure' | 'delivered' | 'returned';
  count: number;
}

/** Linked shipments decide, since they know more than an order. All of them must have arrived. */
export function goodsIn(linked: Linked[]): Goods {
  const ofKind = ({ kind }: { kind: string }): Linked[] =>
    linked.filter((each) => each.kind === kind && !CALLED_OFF.includes(each.view.status));
  const [shipments, orders] = [ofKind(shipment), ofKind(order)];
  const states = (shipments.length > 0 ? shipments : orders).map(stateOf);
  const count = states.length;
  if (orders.some(({ view }) => view.status === 'returned')) return { state: 'returned', count };
  const worst = (['returned', 'on_the_way', 'unsure', 'delivered'] as const).find((state) =>
    states.includes(state),
  );
  return { state: worst ?? 'unlinked', count };
}

function stateOf({ view: { status, provider } }: Linked): Goods['state'] {
  if (status === 'returned') return status;
  if (status === 'delivered') return provider === DELIVERS_IN_PARTS ? 'unsure' : status;
  return status === 'partially_delivered' || status === 'completed' ? 'unsure' : 'on_the_way';
}
