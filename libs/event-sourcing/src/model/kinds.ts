/** The aggregates' names by their kinds. A name begins its streams, and a kind names its routes. */
export const AGGREGATE_NAMES: Readonly<Record<string, string>> = {
  orders: 'order',
  shipments: 'shipment',
  appointments: 'appointment',
  subscriptions: 'subscription',
  deals: 'deal',
  escrows: 'escrow',
};

export const KINDS = Object.keys(AGGREGATE_NAMES);
