// Every delivery has a view, and the names of its fields would be half of it. So it is stored as a list.
import type { Projection } from '#projections';
import { DELIVERY_STREAMS } from '../delivery';
import type { DeliveryView } from './delivery-view';

type Packed = ReturnType<typeof pack>;

function pack(view: DeliveryView) {
  const { id, source, provider, eventType, receivedAt, size, state, reason, events, ...rare } =
    view;
  const caused = events.map(
    (each) => [each.kind, each.externalId, each.eventId, each.type] as const,
  );
  return [source, provider, eventType, receivedAt, size, state, reason, caused, rare] as const;
}

function unpack(packed: unknown, stream: string): DeliveryView {
  const [source, provider, eventType, receivedAt, size, state, reason, caused, rare] =
    packed as Packed;
  const id = stream.slice(DELIVERY_STREAMS.length);
  const events = caused.map(([kind, externalId, eventId, type]) => ({
    kind,
    externalId,
    eventId,
    type,
  }));
  return { id, source, provider, eventType, receivedAt, size, state, reason, events, ...rare };
}

export const deliveryPacking: Projection<DeliveryView>['packing'] = { pack, unpack };
