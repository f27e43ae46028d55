import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

export const SECRET = 'only-for-the-benchmark';

export interface Load {
  from: number;
  count: number;
  /** Default: five, each of another type. One gives schedules alone. */
  perShipment?: number;
  connections?: number;
  /** Default: as fast as the answers come. */
  perSecond?: number;
}

export interface LoadResult {
  startedAt: number;
  endedAt: number;
  sentAt: number[];
  latencies: number[];
  refused: number;
}

const EVENTS = ['scheduled', 'address_updated', 'item_updated', 'fulfilled', 'shipped'];
const FIRST_TIME = Date.UTC(2026, 0, 1);

/** Vrio sends the whole record with each event. These are about 620 bytes. */
export function delivery(n: number, { perShipment = 5 }: Pick<Load, 'perShipment'>) {
  const shipment = Math.floor(n / perShipment);
  return {
    webhook_type: 'shipment',
    webhook_event: `shipment_${EVENTS[(n % perShipment) % EVENTS.length]}`,
    webhook_event_id: n,
    webhook_event_date: new Date(FIRST_TIME + n * 1000)
      .toISOString()
      .slice(0, 19)
      .replace('T', ' '),
    webhook_data: {
      shipment: {
        shipment_id: shipment,
        customer_id: shipment % 9973,
        order_id: 10_000_000 + shipment,
        shipment_status_id: 'Pending Post',
        date_scheduled: '2099-01-01 08:00:00',
        shipment_items: [
          {
            shipment_item_id: n,
            quantity: 1 + (n % 3),
            item_id: 18,
            item_name: 'Rooibos tin',
            item_sku: 'TEA-ROO-250',
          },
        ],
        customer_address_shipping: {
          fname: 'Sample',
          lname: 'Buyer',
          address1: `${n % 900} Quarry Lane`,
          address2: null,
          city: 'Missoula',
          country: 'US',
          state: 'MT',
          zipcode: '59801',
        },
      },
    },
  };
}

/** Fails unless every delivery is acknowledged. */
export async function send(port: number, load: Load): Promise<LoadResult> {
  const sender = fork(join(__dirname, 'load.ts'), { serialization: 'advanced' });
  sender.send({ port, load });
  const [result] = await Promise.race([once(sender, 'message'), once(sender, 'close')]);
  if (result?.refused !== 0) throw new Error(`Not all of ${load.count} deliveries got a 200`);
  return result;
}
