import { is, report } from '#event-sourcing';
import type { Field, Translation } from '#inbox';
import { shipment, type ShipmentEvent, type ShipmentFacts } from '#shipment';
import { named } from '../statuses';
import { carrierNamed, type VrioSettings } from './vrio.settings';
import { dateOf, eventTime, recordOf, shippingAddressIn } from './vrio.values';

type Status = NonNullable<ShipmentFacts['status']>['value'];

/** `shipment_status_id` is a name in webhooks and a number in the API. 1 and 8 are still to go. */
const STATUSES: Record<string, Status> = {
  2: 'released',
  pending_tracking: 'released',
  3: 'cancelled',
  cancelled: 'cancelled',
  4: 'in_transit',
  shipped: 'in_transit',
  5: 'failed',
  error: 'failed',
  6: 'delivered',
  delivered: 'delivered',
  7: 'failed',
  declined: 'failed',
  9: 'skipped',
  skipped: 'skipped',
};
/** Not `date_skip`, which may outlast an unskip. */
const FINAL_DATES: Record<string, Status> = {
  date_cancel: 'cancelled',
  date_deliver: 'delivered',
  date_return: 'returned',
  date_rma: 'returned',
};

export const shipmentEvents: Record<string, Translation<VrioSettings>> = {
  shipment_scheduled: as('ShipmentScheduled'),
  shipment_fulfilled: as('ShipmentHandedOver'),
  shipment_shipped: as('ShipmentShipped'),
  shipment_cancelled: as('ShipmentCancelled', 'date_cancel'),
  shipment_error: as('ShipmentFailed'),
  shipment_skipped: as('ShipmentSkipped'),
  shipment_rma: as('ShipmentReturnAuthorized'),
  shipment_address_updated: as('ShipmentAddressChanged'),
  shipment_item_updated: as('ShipmentItemsChanged'),
};

/** `ownDate` is the record's field to fall back on when the envelope has no time. */
function as(type: ShipmentEvent, ownDate?: string): Translation<VrioSettings> {
  return (message) => {
    const record = recordOf(message, 'shipment');
    const time = eventTime(message) ?? (ownDate && dateOf(record.get(ownDate)));
    const id = record.get('shipment_id').id();
    const facts = { status: statusOf(record, type), ...factsOf(record, message.settings) };
    return [report(shipment, type, id, time, facts)];
  };
}

/** The furthest of what the event's name and its record say: any event can show a cancellation. */
export function statusOf(record: Field, type: ShipmentEvent): ShipmentFacts['status'] {
  const dated = Object.entries(FINAL_DATES).filter(([key]) => dateOf(record.get(key)));
  return [
    shipment.events[type].implies?.status?.value,
    named(STATUSES, record.get('shipment_status_id').text()),
    ...dated.map(([, status]) => status),
  ]
    .flatMap((status) => (status ? [is(status)] : []))
    .sort((a, b) => shipment.stageOf({ status: a }) - shipment.stageOf({ status: b }))
    .at(-1);
}

function factsOf(record: Field, settings: VrioSettings): ShipmentFacts {
  const carrierId = record.get('carrier_id').text();
  return {
    providerStatus: record.get('shipment_status_id').text(),
    orderId: record.get('order_id').optionalId(),
    scheduledFor: dateOf(record.get('date_scheduled')),
    trackingNumber: record.get('shipment_tracking_id').text(),
    carrier: carrierId && (carrierNamed(settings, carrierId) ?? carrierId),
    shippedAt: dateOf(record.get('date_complete')),
    deliveredAt: dateOf(record.get('date_deliver')) ?? undefined,
    items: record.get('shipment_items').list((item) => ({
      sku: item.get('item_sku').text() ?? null,
      name: item.get('item_name').text() ?? null,
      quantity: item.get('quantity').number() ?? null,
    })),
    address: shippingAddressIn(record),
  };
}
