import { atLeast, report } from '#event-sourcing';
import { type Field, passThrough, type Provider, type Translation } from '#inbox';
import { order } from '#order';
import { SourceSettings } from '#platform';
import { shipment, type ShipmentEvent, type ShipmentFacts } from '#shipment';
import { hmac } from '../authentication/hmac';
import { named } from '../statuses';

type Outcome = [type: ShipmentEvent, facts: ShipmentFacts];

/** The labels that Globe shows in Shopify. Its values on the wire are undocumented. */
const STATUS_EVENTS: Record<string, ShipmentEvent> = {
  tracking_added: 'ShipmentLabelCreated',
  in_transit: 'ShipmentShipped',
  out_for_delivery: 'ShipmentShipped',
  failed_delivery: 'ShipmentFailed',
  failed: 'ShipmentFailed',
  delivered: 'ShipmentDelivered',
  returned: 'ShipmentReturned',
  cancelled: 'ShipmentCancelled',
};

const OUTCOMES: Partial<Record<ShipmentEvent, 'cancelled' | 'delivered'>> = {
  ShipmentCancelled: 'cancelled',
  ShipmentDelivered: 'delivered',
};

export const globe: Provider = {
  name: 'globe',
  Settings: SourceSettings,
  version: 2,
  authentication: () =>
    hmac({
      header: 'X-Globe-Signature',
      encodings: ['hex'],
      prefixes: ['sha256='],
      timeHeader: 'X-Globe-Timestamp',
    }),
  identity: ({ payload }) => payload.get('deliveryId').text(),
  eventType: ({ payload }) => payload.get('event').id(),
  events: {
    'shipping_label.created': as(() => ['ShipmentLabelCreated', {}]),
    'delivery_status.updated': as((data) => {
      const providerStatus = data.get('status').id();
      return [named(STATUS_EVENTS, providerStatus) ?? 'ShipmentStatusReported', { providerStatus }];
    }),
    'pickup_point.selected': as((data) => [
      'ShipmentPickupPointSelected',
      { pickupPoint: data.get('pickupPoint').group(pickupPointOf) },
    ]),
    'pickup_point.not_selected': as(() => ['ShipmentPickupPointRequested', {}]),
    'order.cod_paid': ({ payload }) => {
      const data = payload.get('data');
      return [
        report(order, 'OrderPaid', data.get('orderId').id(), payload.get('sentAt').time(), {
          number: data.get('orderName').text(),
          carrier: data.get('carrier').text(),
          paymentMethod: 'cod',
        }),
      ];
    },
    'email_reminder.sent': passThrough,
  },
};

function as(read: (data: Field) => Outcome): Translation {
  return ({ payload }) => {
    const data = payload.get('data');
    const orderId = data.get('orderId').id();
    const [type, facts] = read(data);
    const trackingNumber = data.get('trackingNumber').text();
    return [
      report(shipment, type, orderId, payload.get('sentAt').time(), {
        // `sentAt` may be the time of a retry, and a retried label must not take a parcel off the road.
        status: type === 'ShipmentLabelCreated' ? atLeast('label_created') : undefined,
        orderId,
        orderNumber: data.get('orderName').text(),
        carrier: data.get('carrier').text(),
        trackingNumber,
        labels: trackingNumber ? [{ id: trackingNumber, outcome: OUTCOMES[type] }] : undefined,
        trackingUrl: data.get('trackingUrl').text(),
        ...facts,
      }),
    ];
  };
}

function pickupPointOf(point: Field): ShipmentFacts['pickupPoint'] {
  const address = point.get('address');
  return {
    id: point.get('id').text() ?? null,
    name: point.get('name').text() ?? null,
    // The parts of a structured address are undocumented.
    address: address.isObject ? null : (address.text() ?? null),
  };
}
