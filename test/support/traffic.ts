import { setTimeout as sleep } from 'node:timers/promises';
import { fixture } from './fixtures';
import type { Hub } from './hub';

const EVENTS = ['scheduled', 'address_updated', 'item_updated', 'fulfilled', 'shipped'];
const PUBLISHED = ['scheduled', 'address_changed', 'items_changed', 'handed_over', 'shipped'];

/** The `n`th of an endless run of distinct Vrio deliveries, five to a shipment. */
export function shipmentDelivery(n: number) {
  return fixture('vrio', `shipment_${EVENTS[n % EVENTS.length]}`, {
    webhook_event_id: n,
    'webhook_data.shipment.shipment_id': Math.floor(n / EVENTS.length),
    'webhook_data.shipment.order_id': `o${Math.floor(n / 20)}`,
  });
}

export const range = (count: number, from = 0) => Array.from({ length: count }, (_, n) => from + n);

/** Senders that keep posting `shipmentDelivery`, each to all the hubs at once, until stopped. */
export class Traffic {
  readonly acknowledged = new Set<number>();
  readonly statuses = new Set<number>();
  sent = 0;
  private stopped = false;
  private readonly senders: Promise<void>[];

  constructor(hubs: Hub[], { senders = 16, pauseMs = 0, most = 50_000 } = {}) {
    this.senders = range(senders).map(async () => {
      while (!this.stopped && this.sent < most) {
        const n = this.sent++;
        // The first 200 is enough to go on with: a paused hub answers much later, or never.
        await Promise.any(hubs.map((hub) => this.post(hub, n))).catch(() => sleep(250));
        if (pauseMs > 0) await sleep(pauseMs);
      }
    });
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await Promise.all(this.senders);
  }

  private async post(hub: Hub, n: number): Promise<void> {
    const { status } = await hub.send('vrio', shipmentDelivery(n));
    this.statuses.add(status);
    if (status !== 200) throw new Error(`Answered ${status}`);
    this.acknowledged.add(n);
  }
}

/** Each of these deliveries is stored, and each stored one has made exactly one event. */
export async function expectAppliedOnce(hub: Hub, acknowledged: Iterable<number>) {
  await hub.settle();
  const deliveries = await hub.list('/deliveries');
  const feed = await hub.list('/feed');
  expect(deliveries.filter(({ state }) => state !== 'applied')).toEqual([]);
  expect(feed.map((event) => event.correlationid).sort()).toEqual(
    deliveries.map(({ id }) => id).sort(),
  );

  const happened = new Set(feed.map(({ subject, type }) => `${subject} ${type}`));
  expect(happened.size).toBe(feed.length);
  const lost = [...acknowledged].filter(
    (n) => !happened.has(`vrio:${Math.floor(n / 5)} tributary.shipment.${PUBLISHED[n % 5]}`),
  );
  expect(lost).toEqual([]);

  const versions = new Map(feed.map(({ subject, sequence }) => [subject, sequence]));
  const views = await hub.list('/shipments');
  expect(new Map(views.map((view) => [`vrio:${view.externalId}`, view.version]))).toEqual(versions);
  return feed;
}
