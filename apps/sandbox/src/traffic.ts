import { DateTime } from 'luxon';
import { ago, DAY } from './scenes/scene';

export const DEMO_SOURCES = {
  vrio: { provider: 'vrio', timezone: 'America/Denver', currency: 'USD' },
  points: { provider: 'points' },
};

export interface Webhook {
  source: keyof typeof DEMO_SOURCES;
  /** What a reader of the demo should notice about it. */
  note: string;
  body: object | string;
}

/** Vrio's times have no zone, and are in the account's. */
function vrioTime(minutes: number): string {
  const zone = DEMO_SOURCES.vrio.timezone;
  return DateTime.fromISO(ago(minutes), { zone }).toFormat('yyyy-MM-dd HH:mm:ss');
}

function vrio(id: number, event: string, minutes: number, record: object): object {
  const [type = ''] = event.split('_');
  return {
    webhook_type: type,
    webhook_event: event,
    webhook_event_id: id,
    webhook_event_date: vrioTime(minutes),
    webhook_data: { [type]: record },
  };
}

function points(event: string, minutes: number, order: object): object {
  const timestamp = ago(minutes);
  const known = { id: 'b7e2c4d0-15aa-4f63-9c38-02d1f5a6e947', order_number: 'PT-1042' };
  return {
    event,
    timestamp,
    order: { ...known, total_price: 420.5, updated_at: timestamp, ...order },
  };
}

export function demoTraffic(): Webhook[] {
  const moved = vrio(502, 'shipment_address_updated', 40, {
    shipment_id: 7001,
    customer_address_shipping: { address1: '5 Harbour Way', city: 'Tacoma', state: 'WA' },
  });
  const scheduled = vrio(501, 'shipment_scheduled', 130, {
    shipment_id: 7001,
    order_id: 3001,
    date_scheduled: vrioTime(-DAY),
    shipment_items: [{ item_sku: 'KET-01', item_name: 'Enamel kettle', quantity: 1 }],
    customer_address_shipping: {
      address1: '77 Mill Street',
      city: 'Boise',
      state: 'ID',
      country: 'US',
    },
  });
  const captured = points('captured', 200, { order_status: 'captured' });
  const refund = { order_status: 'partially_refunded', refund_amount: 20.25 };
  return [
    { source: 'vrio', note: 'the address changes to Tacoma', body: moved },
    { source: 'vrio', note: 'late: scheduled, to the old address in Boise', body: scheduled },
    { source: 'vrio', note: 'a duplicate of it', body: scheduled },
    { source: 'points', note: 'a payment is captured', body: captured },
    { source: 'points', note: 'late: its authorization', body: points('authorized', 210, {}) },
    { source: 'points', note: 'a duplicate of the capture', body: captured },
    { source: 'points', note: 'a partial refund', body: points('refunded', 65, refund) },
    { source: 'points', note: 'a second one, same amount', body: points('refunded', 5, refund) },
    {
      source: 'vrio',
      note: 'an event that no aggregate models',
      body: vrio(503, 'item_updated', 10, { item_id: 12 }),
    },
    { source: 'vrio', note: 'signed, but cut short', body: '{"webhook_event":"order_cre' },
  ];
}
