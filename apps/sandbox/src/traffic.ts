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

function vrio(id: number, event: string, time: string, record: object): object {
  const [type = ''] = event.split('_');
  return {
    webhook_type: type,
    webhook_event: event,
    webhook_event_id: id,
    webhook_event_date: `2026-09-14 ${time}`,
    webhook_data: { [type]: record },
  };
}

function points(event: string, time: string, order: object): object {
  const timestamp = `2026-09-14T${time}Z`;
  const known = { id: 'b7e2c4d0-15aa-4f63-9c38-02d1f5a6e947', order_number: 'PT-1042' };
  return {
    event,
    timestamp,
    order: { ...known, total_price: 420.5, updated_at: timestamp, ...order },
  };
}

export function demoTraffic(): Webhook[] {
  const moved = vrio(502, 'shipment_address_updated', '10:30:00', {
    shipment_id: 7001,
    customer_address_shipping: { address1: '5 Harbour Way', city: 'Tacoma', state: 'WA' },
  });
  const scheduled = vrio(501, 'shipment_scheduled', '09:00:00', {
    shipment_id: 7001,
    order_id: 3001,
    date_scheduled: '2026-09-15 08:00:00',
    shipment_items: [{ item_sku: 'KET-01', item_name: 'Enamel kettle', quantity: 1 }],
    customer_address_shipping: {
      address1: '77 Mill Street',
      city: 'Boise',
      state: 'ID',
      country: 'US',
    },
  });
  const captured = points('captured', '12:10:00', { order_status: 'captured' });
  const refund = { order_status: 'partially_refunded', refund_amount: 20.25 };
  return [
    { source: 'vrio', note: 'the address changes to Tacoma', body: moved },
    { source: 'vrio', note: 'late: scheduled, to the old address in Boise', body: scheduled },
    { source: 'vrio', note: 'a copy of it', body: scheduled },
    { source: 'points', note: 'a payment is captured', body: captured },
    {
      source: 'points',
      note: 'late: its authorization',
      body: points('authorized', '12:00:00', {}),
    },
    { source: 'points', note: 'a copy of the capture', body: captured },
    { source: 'points', note: 'a partial refund', body: points('refunded', '15:00:00', refund) },
    {
      source: 'points',
      note: 'a second one, same amount',
      body: points('refunded', '16:00:00', refund),
    },
    {
      source: 'vrio',
      note: 'an event that no aggregate models',
      body: vrio(503, 'item_updated', '11:00:00', { item_id: 12 }),
    },
    { source: 'vrio', note: 'signed, but cut short', body: '{"webhook_event":"order_cre' },
  ];
}
