import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

export const SECRET = 'only-for-the-benchmark';

export interface Load {
  from: number;
  count: number;
  /** So many in a row are about one shipment. Default: five, far apart. One gives schedules alone. */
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

/** How many shipments are begun between two deliveries about one of them. */
const STAGGER = 2000;
/** The deliveries that it takes until shipments are under way at every stage. */
export const RAMP = (STAGGER * EVENTS.length * (EVENTS.length - 1)) / 2;

/**
 * Real deliveries about a shipment are hours apart, so no cache still holds it. Here the stages take
 * turns, each with older shipments than the one before. After the ramp, one delivery in five is a
 * shipment's first, and 10,000 about other shipments come before its next.
 */
function scattered(n: number): { shipment: number; stage: number } {
  let [stages, rest] = [1, n];
  while (stages < EVENTS.length && rest >= stages * STAGGER) rest -= stages++ * STAGGER;
  const stage = rest % stages;
  return { shipment: (stages - 1 - stage) * STAGGER + Math.floor(rest / stages), stage };
}

/** Vrio sends the whole record with each event. These are about 620 bytes. */
export function delivery(n: number, { perShipment }: Pick<Load, 'perShipment'>) {
  const { shipment, stage } = perShipment
    ? { shipment: Math.floor(n / perShipment), stage: (n % perShipment) % EVENTS.length }
    : scattered(n);
  return {
    webhook_type: 'shipment',
    webhook_event: `shipment_${EVENTS[stage]}`,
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
