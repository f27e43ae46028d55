import { report, shipment, type ShipmentEvent, type ShipmentFacts } from '#domain';
import { type Field, fullName } from '../payload/field';
import type { Translation } from '../provider';
import { carrierNamed, type VrioSettings } from './vrio.settings';
import { dateOf, eventTime, recordOf } from './vrio.values';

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
    return [report(shipment, type, id, time, factsOf(record, message.settings))];
  };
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
    items: record.get('shipment_items').list((item) => ({
      sku: item.get('item_sku').text() ?? null,
      name: item.get('item_name').text() ?? null,
      quantity: item.get('quantity').number() ?? null,
    })),
    address: record.get('customer_address_shipping').group((address) => ({
      name: fullName(address.get('fname'), address.get('lname')),
      line1: address.get('address1').text(),
      line2: address.get('address2').text(),
      city: address.get('city').text(),
      region: address.get('state').text(),
      postalCode: address.get('zipcode').text(),
      country: address.get('country').text(),
    })),
  };
}
