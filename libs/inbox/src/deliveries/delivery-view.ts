import { type Static, Type } from '@sinclair/typebox';
import { Instant, Nullable, OneOf, Text } from '#event-sourcing';
import type { StoredEvent } from '#event-store';
import type { Projection } from '#projections';
import {
  DELIVERY_APPLIED,
  DELIVERY_BODY_REMOVED,
  DELIVERY_DISMISSAL_REQUESTED,
  DELIVERY_PARKED,
  DELIVERY_PASSED,
  DELIVERY_PASSED_AGAIN,
  DELIVERY_RETRANSLATION_REQUESTED,
  DELIVERY_RETRY_REQUESTED,
  DELIVERY_STREAMS,
  type DeliveryApplied,
  type DeliveryBodyRemoved,
  type DeliveryDismissalRequested,
  type DeliveryParked,
  type DeliveryReceived,
} from '../delivery';
import { REMOVED_REASON } from '../removing/removal';

export const DELIVERY_STATES = ['pending', 'applied', 'passed', 'parked', 'dismissed'] as const;

export const DeliveryView = Type.Object({
  id: Type.String({ description: 'Also the correlation id of all that it caused' }),
  source: Type.String(),
  provider: Type.String(),
  eventType: Text,
  receivedAt: Instant,
  size: Type.Integer(),
  state: OneOf(DELIVERY_STATES),
  reason: Nullable(Type.String({ description: 'Why it is parked, or the note of its dismissal' })),
  events: Type.Array(
    Type.Object({
      kind: Type.String(),
      externalId: Type.String(),
      eventId: Type.String(),
      type: Type.String(),
    }),
  ),
  bodyRemoved: Type.Optional(
    Type.Object(
      { by: OneOf(['erasure', 'retention']), at: Instant },
      { description: 'It has no body any more, and so cannot be translated again' },
    ),
  ),
});
export type DeliveryView = Static<typeof DeliveryView>;

export const deliveriesProjection: Projection<DeliveryView> = {
  name: 'deliveries',
  version: 3,
  filter: { streamPrefixes: [DELIVERY_STREAMS] },
  apply: (view, event) => (view ? { ...view, ...changeBy(event, view) } : arrival(event)),
  // EventStoreDB may have dropped the events before it from the log, and still has them in the stream.
  rewrites: { types: [DELIVERY_BODY_REMOVED], fold: deliveryViewOf },
  packing: { pack, unpack },
  labelsOf: ({ source, state, eventType }) => ({ source, status: state, facet: eventType }),
  countsOverTime: true,
};

export function deliveryViewOf(history: StoredEvent[]): DeliveryView | undefined {
  return history.reduce<DeliveryView | undefined>(
    (view, event) => deliveriesProjection.apply(view, event),
    undefined,
  );
}

function arrival({ stream, data, metadata }: StoredEvent): DeliveryView {
  const { source, provider, eventType, size } = data as DeliveryReceived;
  const id = stream.slice(DELIVERY_STREAMS.length);
  const receivedAt = metadata.recordedAt;
  return {
    id,
    source,
    provider,
    eventType,
    receivedAt,
    size,
    state: 'pending',
    reason: null,
    events: [],
  };
}

function changeBy(
  { type, data, metadata }: StoredEvent,
  view: DeliveryView,
): Partial<DeliveryView> {
  switch (type) {
    case DELIVERY_APPLIED:
      return { state: 'applied', events: (data as DeliveryApplied).events };
    case DELIVERY_PASSED:
    case DELIVERY_PASSED_AGAIN:
      return { state: 'passed', events: [] };
    case DELIVERY_PARKED:
      return { state: 'parked', reason: (data as DeliveryParked).reason, events: [] };
    case DELIVERY_DISMISSAL_REQUESTED:
      return { state: 'dismissed', reason: (data as DeliveryDismissalRequested).note, events: [] };
    case DELIVERY_RETRANSLATION_REQUESTED:
    case DELIVERY_RETRY_REQUESTED:
      return { state: 'pending', reason: null };
    case DELIVERY_BODY_REMOVED:
      return {
        reason: view.state === 'parked' ? REMOVED_REASON : null,
        bodyRemoved: view.bodyRemoved ?? {
          by: (data as DeliveryBodyRemoved).by,
          at: metadata.recordedAt,
        },
      };
    default:
      return {};
  }
}

type Packed = [
  source: string,
  provider: string,
  eventType: string | null,
  receivedAt: string,
  size: number,
  state: DeliveryView['state'],
  reason: string | null,
  caused: [kind: string, externalId: string, eventId: string, type: string][],
  rare: Pick<DeliveryView, 'bodyRemoved'>,
];

/** Every delivery has a view, and the names of its fields would be half of it. */
function pack(view: DeliveryView): unknown[] {
  const { id, source, provider, eventType, receivedAt, size, state, reason, events, ...rare } =
    view;
  const caused = events.map((each) => [each.kind, each.externalId, each.eventId, each.type]);
  return [source, provider, eventType, receivedAt, size, state, reason, caused, rare];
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
