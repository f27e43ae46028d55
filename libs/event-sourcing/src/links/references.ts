// Orders and shipments of two sources that the configuration pairs, and what they know each other by.
import type { Config } from '#platform';
import type { Ref } from '../model/aggregate';

/** The names of two sources. A reference means nothing outside its pair. */
export interface SourcePair {
  orders: string;
  shipments: string;
}

/** A report's facts or a whole view. */
interface Referring {
  number?: string | null;
  shipmentReference?: string | null;
  orderNumber?: string | null;
  orders?: { number: string | null }[];
  reference?: string | null;
  trackingNumber?: string | null;
}

export function pairsIn({ references }: Config['links']): SourcePair[] {
  const pairs = references.flatMap((each) =>
    each.orders.flatMap((orders) => each.shipments.map((shipments) => ({ orders, shipments }))),
  );
  return [...new Map(pairs.map((pair) => [nameOf(pair), pair])).values()];
}

export function nameOf({ orders, shipments }: SourcePair): string {
  return `${orders}:${shipments}`;
}

/** Each says what it names, so that order 1001 is never taken for shipment 1001. */
export function referencesIn({ kind, externalId }: Ref, given: object | undefined): string[] {
  if (!given) return [];
  const fields: Referring = given;
  if (kind === 'orders')
    return [...naming('order', [fields.number]), ...naming('shipment', [fields.shipmentReference])];
  const { orderNumber, orders = [], reference, trackingNumber } = fields;
  return [
    ...naming('order', [orderNumber, ...orders.map(({ number }) => number)]),
    ...naming('shipment', [externalId, reference, trackingNumber]),
  ];
}

/** Whether one is an order and the other a shipment, of sources that belong together. */
export function arePaired(settings: Config['links'], one: Ref, other: Ref): boolean {
  const [order, shipment] = one.kind === 'orders' ? [one, other] : [other, one];
  return settings.references.some(
    ({ orders, shipments }) => orders.includes(order.source) && shipments.includes(shipment.source),
  );
}

function naming(what: string, texts: (string | null | undefined)[]): string[] {
  return texts.flatMap((text) => (text?.trim() ? [`${what}:${text.trim()}`] : []));
}
