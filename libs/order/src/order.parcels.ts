// An order that goes in several fulfilments.
import { type Static, Type } from '@sinclair/typebox';
import {
  type Change,
  compareStamps,
  type Entries,
  lastSeen,
  mergeEntries,
  OneOf,
  type Stamp,
  Text,
  Time,
  valuesOf,
} from '#event-sourcing';
import { lookup } from '#platform';

/** With no tracking number, the id is that of the report, so its shipping and delivery differ. */
export const Parcel = Type.Object({
  id: Type.String(),
  trackingNumber: Text,
  carrier: Text,
  status: OneOf(['shipped', 'delivered']),
  shippedAt: Time,
  deliveredAt: Time,
});
type Parcel = Static<typeof Parcel>;

/** Kept apart, so that a shipping report with a later date doesn't undeliver a parcel. */
export type Parcels = Readonly<Record<Parcel['status'], Entries<typeof Parcel>>>;

export const noParcels: Parcels = { shipped: {}, delivered: {} };

export function mergeParcels(
  known: Parcels,
  reported: Change<typeof Parcel>[] | undefined,
  stamp: Stamp,
): Parcels {
  if (!reported) return known;
  const merged = (status: Parcel['status']): Entries<typeof Parcel> => {
    const own = reported.filter((each) => (each.status ?? 'shipped') === status);
    return mergeEntries(
      known[status],
      own.map((each) => ({ ...each, status })),
      stamp,
    );
  };
  return { shipped: merged('shipped'), delivered: merged('delivered') };
}

/**
 * A delivery whose id was never shipped settles one parcel that left before it, unless both have
 * tracking numbers and so are known to differ. Oldest first.
 */
export function parcelsOf({ shipped, delivered }: Parcels): Parcel[] {
  const sent = inTimeOrder(shipped);
  for (const { parcel } of sent) {
    const arrival = lookup(delivered, parcel.id);
    if (arrival) settle(parcel, valuesOf(Parcel, arrival));
  }

  const others: Parcel[] = [];
  for (const arrival of inTimeOrder(delivered)) {
    if (Object.hasOwn(shipped, arrival.parcel.id)) continue;
    const { trackingNumber } = arrival.parcel;
    const candidates = sent
      .filter(({ parcel, stamp }) => parcel.status === 'shipped' && stamp[0] <= arrival.stamp[0])
      .map(({ parcel }) => parcel);
    const tracked = trackingNumber ? undefined : candidates.find((each) => each.trackingNumber);
    const match = tracked ?? candidates.find((each) => !each.trackingNumber);
    if (match) settle(match, arrival.parcel);
    else others.push(arrival.parcel);
  }
  return [...sent.map(({ parcel }) => parcel), ...others];
}

function settle(parcel: Parcel, arrival: Parcel): void {
  parcel.status = 'delivered';
  parcel.deliveredAt = arrival.deliveredAt;
  parcel.trackingNumber ??= arrival.trackingNumber;
  parcel.carrier ??= arrival.carrier;
}

function inTimeOrder(entries: Entries<typeof Parcel>): { parcel: Parcel; stamp: Stamp }[] {
  return Object.values(entries)
    .map((entry) => ({ parcel: valuesOf(Parcel, entry), stamp: lastSeen(entry) }))
    .sort((a, b) => compareStamps(a.stamp, b.stamp) || (a.parcel.id < b.parcel.id ? -1 : 1));
}
