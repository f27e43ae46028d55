import type { EventData } from '#event-sourcing';

/** One event of an aggregate, as a plug-in's saga or projection gets it. */
export interface AggregateEvent<Facts extends object = object, Name extends string = string> {
  /** Such as `OrderPaid`. */
  type: Name;
  source: string;
  externalId: string;
  /** By the provider's clock. Events come in the order of arrival, which may be another. */
  occurredAt: string;
  /** What this event reported. */
  facts: Facts;
  /** The aggregate's, with this event and all that arrived before it. */
  status: string;
  /** The same, for an aggregate that has one. */
  paymentStatus?: string;
}

export function aggregateEvent(
  type: string,
  data: Pick<EventData, 'source' | 'externalId' | 'occurredAt' | 'facts' | 'result'>,
): AggregateEvent {
  const { source, externalId, occurredAt, facts, result } = data;
  // A copy, because other consumers are handed the same event.
  return { type, source, externalId, occurredAt, facts: structuredClone(facts), ...result };
}
