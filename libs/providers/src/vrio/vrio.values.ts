import { type Field, fullName, type Maybe, type Message } from '#inbox';
import type { ShipmentFacts } from '#shipment';

/** A transaction's `response_code`. */
export const APPROVED = '100';
export const PENDING = '101';
export const DECLINED = '200';

const NO_DATE = /^(0000-00-00( 00:00:00)?|---)$/;

export function dateOf(field: Field): Maybe<string> {
  return NO_DATE.test(field.text() ?? '') ? null : field.time();
}

export function eventTime({ payload }: Message): Maybe<string> {
  return dateOf(payload.get('webhook_event_date'));
}

export function recordOf({ payload }: Message, name: string): Field {
  return payload.get('webhook_data').get(name);
}

export function shippingAddressIn(record: Field): ShipmentFacts['address'] {
  return record.get('customer_address_shipping').group((address) => ({
    name: fullName(address.get('fname'), address.get('lname')),
    line1: address.get('address1').text(),
    line2: address.get('address2').text(),
    city: address.get('city').text(),
    region: address.get('state').text(),
    postalCode: address.get('zipcode').text(),
    country: address.get('country').text(),
  }));
}
