import { type Aggregate, type EventData, evolve, type Instance } from '#domain';
import type { EventFilter, StoredEvent } from '#event-store';
import { keyText } from '#kernel';

/** Names one instance of an aggregate. */
export interface Address {
  aggregate: Aggregate;
  source: string;
  externalId: string;
}

export function aggregateStream({ aggregate, source, externalId }: Address): string {
  return `${aggregate.name}-${keyText(source)}:${keyText(externalId)}`;
}

export function eventsOf({ name }: Aggregate): EventFilter {
  return { streamPrefixes: [`${name}-`] };
}

export function applyEvent(
  aggregate: Aggregate,
  instance: Instance | undefined,
  { data, revision, metadata }: Pick<StoredEvent, 'data' | 'revision' | 'metadata'>,
): Instance {
  const { recordedAt } = metadata;
  return evolve(aggregate, instance, data as EventData, { version: revision + 1, recordedAt });
}
