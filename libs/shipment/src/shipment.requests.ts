import { type FullView, type Report, report, type Request } from '#event-sourcing';
import { Refused } from '#platform';
import { shipment, type ShipmentEvent, type ShipmentView } from './shipment';

type Release = NonNullable<ShipmentView['release']>;

const LEFT = ['in_transit', 'partially_delivered', 'delivered', 'returned'];

export function hasShipped({ status }: { status: string }): boolean {
  return LEFT.includes(status);
}

/** The warehouse has it, and should not send it: it is cancelled, skipped or put off. */
export function releaseIsVoid(view: ShipmentView, now: string): boolean {
  if (view.release?.state !== 'released') return false;
  const isPutOff = view.status === 'released' && (view.scheduledFor ?? now) > now;
  return isPutOff || view.status === 'cancelled' || view.status === 'skipped';
}

/** The warehouse has an address or items that have changed since. */
export function releaseIsStale({ status, release, address, items }: ShipmentView): boolean {
  if (status !== 'released' || release?.state !== 'released') return false;
  return JSON.stringify([release.address, release.items]) !== JSON.stringify([address, items]);
}

export const releaseShipment: Request<ShipmentView> = (view, now) => {
  if (view.status !== 'scheduled')
    throw new Refused('shipment_not_scheduled', `The shipment is ${view.status}`);
  if (view.scheduledFor === null || view.scheduledFor > now)
    throw new Refused('shipment_not_due', "The shipment's date has not come");
  checkNotErased(view);
  return tell('ShipmentReleased', view, now, { state: 'released', releasedAt: now });
};

export const amendRelease: Request<ShipmentView> = (view, now) => {
  if (!view.release || !releaseIsStale(view))
    throw new Refused('release_unchanged', 'The warehouse has nothing out of date');
  checkNotErased(view);
  return tell('ShipmentReleaseAmended', view, now, view.release);
};

export const cancelRelease: Request<ShipmentView> = (view, now) => {
  if (!view.release || !releaseIsVoid(view, now))
    throw new Refused('release_stands', 'The warehouse has nothing to stop');
  return tell('ShipmentReleaseCancelled', view, now, { ...view.release, state: 'cancelled' });
};

function checkNotErased({ erasedAt }: FullView): void {
  if (erasedAt) throw new Refused('erased', "The shipment's address is erased");
}

function tell(
  type: ShipmentEvent,
  { externalId, orderId, address, items, release: last }: FullView<ShipmentView>,
  now: string,
  { state, releasedAt }: Pick<Release, 'state' | 'releasedAt'>,
): Report {
  // Always after the last one, even if another instance's clock is ahead of ours.
  const earliest = last ? Date.parse(last.changedAt) + 1 : 0;
  const changedAt = new Date(Math.max(Date.parse(now), earliest)).toISOString();
  const release = { state, releasedAt, changedAt, orderId, address, items };
  return report(shipment, type, externalId, changedAt, { release });
}
