// When a shipment was delivered, for a provider whose record has no such time.
import type { Claims, Stamp } from '#event-sourcing';

const HANDED_OVER = ['partially_delivered', 'delivered'];

/** The times of the reports of a delivery, oldest first. An edit may report the same one again. */
export type DeliveryTimes = readonly number[];

export function mergeDeliveryTimes(
  known: DeliveryTimes,
  status: string | undefined,
  [time]: Stamp,
): DeliveryTimes {
  if (!HANDED_OVER.includes(status ?? '') || known.includes(time)) return known;
  return [...known, time].sort((a, b) => a - b);
}

/** A parcel that came back may have been delivered first. */
export function mayHaveBeenDelivered(status: string): boolean {
  return status === 'returned' || HANDED_OVER.includes(status);
}

/** The first report of a delivery that the provider has not taken back. */
export function firstDelivery(times: DeliveryTimes, claims: Claims): string | null {
  const reversals = Object.entries(claims).flatMap(([claim, [time]]) => {
    const [status = '', rule] = claim.split(':');
    return rule === 'back_to' && !HANDED_OVER.includes(status) ? [time] : [];
  });
  const first = times.find((time) => reversals.every((reversal) => reversal <= time));
  return first === undefined ? null : new Date(first).toISOString();
}
