import { type Static, Type } from '@sinclair/typebox';
import type { StoredEvent } from '#event-store';
import type { Aggregate, EventData } from '../model/aggregate';
import { Instant } from '../model/schema';

export const CloudEvent = Type.Object({
  specversion: Type.Literal('1.0'),
  id: Type.String({ description: 'The same on every republication' }),
  type: Type.String(),
  source: Type.String({ description: 'The name of the configured source' }),
  subject: Type.String({ description: 'The Kafka key' }),
  time: Instant,
  sequence: Type.Optional(Type.Integer({ description: "The aggregate's version" })),
  correlationid: Type.String({ description: 'The delivery or request that started the chain' }),
  causationid: Type.Optional(Type.String()),
  datacontenttype: Type.Literal('application/json'),
  data: Type.Unknown(),
});
export type CloudEvent = Static<typeof CloudEvent>;

export function cloudEvent(
  { id, metadata }: StoredEvent,
  {
    data,
    ...about
  }: Pick<CloudEvent, 'type' | 'source' | 'subject' | 'time' | 'sequence' | 'data'>,
): CloudEvent {
  return {
    specversion: '1.0',
    id,
    ...about,
    correlationid: metadata.correlationId,
    causationid: metadata.causationId ?? undefined,
    datacontenttype: 'application/json',
    data,
  };
}

export function publishedType(aggregate: Aggregate, storedType: string): string {
  const definition = aggregate.events[storedType];
  if (!definition) throw new Error(`${storedType} was stored by a newer version of Tributary`);
  return `tributary.${aggregate.name}.${definition.published}`;
}

/** Made from the stored event alone, so it is the same whenever it is made. */
export function aggregateCloudEvent(aggregate: Aggregate, event: StoredEvent): CloudEvent {
  const { source, provider, externalId, occurredAt, result, late, facts } = event.data as EventData;
  return cloudEvent(event, {
    type: publishedType(aggregate, event.type),
    source,
    subject: `${source}:${externalId}`,
    time: occurredAt,
    sequence: event.revision + 1,
    data: { source, provider, externalId, ...result, late, reported: facts },
  });
}
