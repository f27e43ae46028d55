// A body is removed in two steps: an event says so, and a consumer then redacts what came before it.
import { type Cause, type NewEvent, newEvent, type Redactor, type StoredEvent } from '#event-store';
import type { Config } from '#platform';
import { occurrenceOf } from '../adapter/deliveries';
import { POLLED_HEADER } from '../adapter/polled';
import type { Provider } from '../adapter/provider';
import {
  DELIVERY_BODY_REMOVED,
  DELIVERY_DISMISSAL_REQUESTED,
  DELIVERY_PARKED,
  DELIVERY_PASSED,
  DELIVERY_RECEIVED,
  type DeliveryBodyRemoved,
  type DeliveryReceived,
} from '../delivery';
import { unpacked } from '../gzip';

export const REMOVED_REASON = 'Its reason was removed with its body, so it can only be dismissed';

const CAUSES = { erasure: 'an erasure', retention: 'retention.bodies' };

export function removalOf(
  { sources }: Config<Provider>,
  received: DeliveryReceived,
  by: DeliveryBodyRemoved['by'],
  cause: Cause,
): NewEvent<DeliveryBodyRemoved> {
  const source = sources.get(received.source);
  const delivery = source?.provider.occurrence && unpacked(received);
  const occurrence = delivery ? occurrenceOf(source, delivery) : undefined;
  return newEvent(DELIVERY_BODY_REMOVED, { by, occurrence }, cause);
}

export function removalIn(history: StoredEvent[]): StoredEvent<DeliveryBodyRemoved> | undefined {
  return history.find(({ type }) => type === DELIVERY_BODY_REMOVED) as
    StoredEvent<DeliveryBodyRemoved> | undefined;
}

export function whyWithoutBody({ by, at }: { by: DeliveryBodyRemoved['by']; at: string }): string {
  return `Its body was removed by ${CAUSES[by]} at ${at}, so it cannot be shown or translated again`;
}

export const redactDelivery: Redactor = ({ type, data }) => {
  const stored = data as DeliveryReceived;
  switch (type) {
    case DELIVERY_RECEIVED: {
      // Those that tell a poll or a replay from news stay, since history must still start no flow.
      const kept = Object.entries(stored.headers).filter(
        ([name, value]) => name === POLLED_HEADER || /^true$/i.test(value),
      );
      const headers = Object.fromEntries(kept);
      return { ...stored, headers, encoding: 'utf8', body: '', isRemoved: true };
    }
    case DELIVERY_PASSED:
      return { ...stored, json: 'null', isRemoved: true };
    case DELIVERY_PARKED:
      return { reason: REMOVED_REASON };
    case DELIVERY_DISMISSAL_REQUESTED:
      return { ...stored, note: null };
    default:
      return data;
  }
};
