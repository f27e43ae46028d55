import { randomBytes } from 'node:crypto';

interface Tracker {
  id: string;
  object: 'Tracker';
  mode: 'production';
  shipment_id: string;
  tracking_code: string;
  carrier: string;
  status: string;
  created_at: string;
  updated_at: string;
}

/** The hub never calls EasyPost, so this has its webhooks and no API. */
export class EasyPostSimulator {
  onWebhook: (body: object) => unknown = () => undefined;
  private readonly trackers = new Map<string, Tracker>();

  /** Buying a shipment's label makes its tracker, which knows of no order. */
  buy(shipmentId: string, trackerId: string): void {
    const now = inWholeSeconds();
    const tracker: Tracker = {
      id: trackerId,
      object: 'Tracker',
      mode: 'production',
      shipment_id: shipmentId,
      tracking_code: `94001000000000${String(this.trackers.size + 1).padStart(8, '0')}`,
      carrier: 'USPS',
      status: 'pre_transit',
      created_at: now,
      updated_at: now,
    };
    this.trackers.set(trackerId, tracker);
    this.announce('tracker.created', tracker);
  }

  /** The carrier gives the parcel a status, such as `in_transit`. */
  scan(trackerId: string, status: string): void {
    const tracker = this.trackers.get(trackerId) as Tracker;
    const before = { status: tracker.status };
    Object.assign(tracker, { status, updated_at: inWholeSeconds() });
    this.announce('tracker.updated', tracker, before);
  }

  private announce(description: string, tracker: Tracker, before: object = {}): void {
    this.onWebhook({
      id: `evt_${randomBytes(16).toString('hex')}`,
      object: 'Event',
      mode: tracker.mode,
      description,
      status: 'pending',
      previous_attributes: before,
      created_at: new Date().toISOString(),
      result: { ...tracker, tracking_details: [] },
    });
  }
}

function inWholeSeconds(): string {
  return new Date().toISOString().replace(/\.\d+/, '');
}
