// Which events a destination gets, and the CloudEvent of each.
import { type CloudEvent, cloudEvent } from '#event-sourcing/runtime';
import type { EventFilter, EventStore, StoredEvent } from '#event-store';
import {
  DELIVERY_PARKED,
  DELIVERY_STREAMS,
  type DeliveryParked,
  type DeliveryReceived,
} from '#inbox';
import type { DestinationSettings } from '#platform';
import { FLOW_NEEDS_ATTENTION } from '#sagas/runtime';
import { FLOW_TYPES, messageFor, PUBLISHED, publishedAs } from '../messages';
import { typeFilter } from '../type-filter';
import { type Entry, laneOf } from './outbox';

export const PARKED_TYPE = 'tributary.delivery.parked';
export const ATTENTION_TYPE = FLOW_TYPES[FLOW_NEEDS_ATTENTION];
export const PUSHED: EventFilter = { types: [...(PUBLISHED.types ?? []), DELIVERY_PARKED] };

/** Slack's events share a lane, so that one message can tell of them all. */
export const SLACK_LANE = 'slack';

export async function bodyOf(store: EventStore, event: StoredEvent): Promise<string> {
  if (event.type !== DELIVERY_PARKED) return messageFor(event).json;
  const [received] = await store.readStream(event.stream, 0, 1);
  const { source, provider, eventType } = received?.data as DeliveryReceived;
  const id = event.stream.slice(DELIVERY_STREAMS.length);
  const { reason } = event.data as DeliveryParked;
  const data = { id, source, provider, eventType, reason };
  const time = event.metadata.recordedAt;
  return JSON.stringify(cloudEvent(event, { type: PARKED_TYPE, source, subject: id, time, data }));
}

/** Those of `patterns` that name no event, which is likely a slip. */
export function unknownTypes(patterns: string[] = []): string[] {
  return patterns.filter(
    (each) => publishedAs([each]).types.length === 0 && !typeFilter([each])(PARKED_TYPE),
  );
}

export async function entriesFor(
  store: EventStore,
  { format, types, sources }: DestinationSettings,
  events: StoredEvent[],
): Promise<Entry[]> {
  const isSlack = format === 'slack';
  const patterns = types ?? (isSlack ? [ATTENTION_TYPE, PARKED_TYPE] : undefined);
  const wanted = new Set(publishedAs(patterns).types);
  // Kafka and the feed don't carry it, so a program gets it only by asking.
  const takesParked =
    typeFilter(patterns)(PARKED_TYPE) &&
    (isSlack || types?.some((type) => type.startsWith('tributary.delivery.')));
  if (takesParked) wanted.add(DELIVERY_PARKED);
  const entries: Entry[] = [];
  for (const event of events) {
    if (!wanted.has(event.type)) continue;
    const { type, source } = JSON.parse(await bodyOf(store, event)) as CloudEvent;
    if (sources && !sources.includes(source)) continue;
    const { id: eventId, stream, revision } = event;
    entries.push({ lane: isSlack ? SLACK_LANE : laneOf(stream), eventId, stream, revision, type });
  }
  return entries;
}
