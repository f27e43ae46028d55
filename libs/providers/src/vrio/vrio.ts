import { passedThrough, type Provider } from '#inbox';
import { paymentGateway } from '#order';
import { pullerPort } from '#sagas';
import { shippingSystem } from '#shipment';
import { hmac } from '../authentication/hmac';
import { orderPuller } from '../polling/order-puller';
import { polledReports } from '../polling/polled-orders';
import { VrioApi } from './vrio.api';
import { orderEvents } from './vrio.orders';
import { vrioOrders } from './vrio.polling';
import { VrioSettings } from './vrio.settings';
import { shipmentEvents } from './vrio.shipments';
import { subscriptionEvents } from './vrio.subscriptions';

export const vrio: Provider<VrioSettings> = {
  name: 'vrio',
  version: 2,
  Settings: VrioSettings,
  needsCurrency: true,
  ports: [
    paymentGateway.implementedBy(VrioApi),
    shippingSystem.implementedBy(VrioApi),
    pullerPort.implementedAs(orderPuller(vrioOrders)),
  ],
  polled: (record) => polledReports(vrioOrders, record),
  // Vrio doesn't say how the signature is written, so the usual forms are all accepted.
  authentication: () =>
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
    ...passedThrough(
      'customer_created',
      'customer_updated',
      'item_created',
      'item_updated',
      'offer_created',
      'offer_updated',
      'merchant_created',
      'merchant_updated',
      'campaign_created',
      'campaign_updated',
    ),
  },
};
