import { type Static, type TObject, Type } from '@sinclair/typebox';
import type { StoredEvent } from '#event-store';
import type { Aggregate, EventData } from '../model/aggregate';
import {
  CORRECTION_REASONS,
  type CorrectionData,
  correctionType,
  isCorrection,
} from '../model/correction';
import { erasureType } from '../model/erasure';
import { publishedFacts, publishedFactsSchema } from '../model/published-facts';
import { Instant, OneOf } from '../model/schema';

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
  const published =
    storedType === correctionType(aggregate)
      ? 'corrected'
      : storedType === erasureType(aggregate)
        ? 'erased'
        : aggregate.events[storedType]?.published;
  if (!published) throw new Error(`${storedType} was stored by a newer version of Tributary`);
  return `tributary.${aggregate.name}.${published}`;
}

/** Made from the stored event alone, so it is the same whenever it is made. */
export function aggregateCloudEvent(aggregate: Aggregate, event: StoredEvent): CloudEvent {
  const { source, provider, externalId, occurredAt, result, late, facts } = event.data as EventData;
  const corrected = isCorrection(event.data) && { correction: correctionIn(aggregate, event.data) };
  return cloudEvent(event, {
    type: publishedType(aggregate, event.type),
    source,
    subject: `${source}:${externalId}`,
    time: occurredAt,
    sequence: event.revision + 1,
    data: {
      source,
      provider,
      externalId,
      ...result,
      late,
      reported: publishedFacts(facts),
      ...corrected,
    },
  });
}

/** Of `data.correction` in a `corrected` event. */
export function correctionSchema({ factsSchema }: Aggregate): TObject {
  return Type.Object({
    reason: OneOf(CORRECTION_REASONS),
    withdrawn: Type.Array(Type.String(), {
      description: 'The ids of the events whose reports no longer count',
    }),
    reports: Type.Array(
      Type.Object({
        type: Type.String(),
        time: Instant,
        reported: publishedFactsSchema(factsSchema),
      }),
    ),
  });
}

function correctionIn(
  aggregate: Aggregate,
  { reason, withdraws, reports }: CorrectionData,
): object {
  return {
    reason,
    withdrawn: [...new Set(withdraws.map(({ eventId }) => eventId))],
    reports: reports.map(({ type, occurredAt, facts }) => ({
      type: publishedType(aggregate, type),
      time: occurredAt,
      reported: publishedFacts(facts),
    })),
  };
}
