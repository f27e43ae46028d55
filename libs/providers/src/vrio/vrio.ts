import type { PolledProvider } from '../api/polling';
import { hmac } from '../proof/hmac';
import { passThrough } from '../provider';
import { orderEvents } from './vrio.orders';
import { vrioOrders } from './vrio.polling';
import { VrioSettings } from './vrio.settings';
import { shipmentEvents } from './vrio.shipments';
import { subscriptionEvents } from './vrio.subscriptions';

export const vrio: PolledProvider<VrioSettings> = {
  name: 'vrio',
  Settings: VrioSettings,
  orders: vrioOrders,
  // Vrio doesn't say how the signature is written, so the usual forms are all accepted.
  proof: () =>
    hmac({
      header: 'X-Webhook-Signature',
      encodings: ['hex', 'base64'],
      prefixes: ['', 'sha256='],
    }),
  identity: ({ payload }) => payload.get('webhook_event_id').text(),
  eventType: ({ payload }) => payload.get('webhook_event').id(),
  events: {
    ...shipmentEvents,
    ...orderEvents,
    ...subscriptionEvents,
    customer_created: passThrough,
    customer_updated: passThrough,
    item_created: passThrough,
    item_updated: passThrough,
    offer_created: passThrough,
    offer_updated: passThrough,
    merchant_created: passThrough,
    merchant_updated: passThrough,
    campaign_created: passThrough,
    campaign_updated: passThrough,
  },
};
