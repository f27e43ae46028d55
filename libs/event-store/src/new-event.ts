import { randomUUID } from 'node:crypto';
import type { EventMetadata, NewEvent } from './event-store';

/** The newest that this release reads. */
export const SCHEMA_VERSION = 1;

export type Cause = Pick<EventMetadata, 'correlationId' | 'causationId'>;

/** For what a request or the hub itself begins. */
export function newChain(correlationId: string = randomUUID()): Cause {
  return { correlationId, causationId: null };
}

export function causedBy(event: NewEvent): Cause {
  return { correlationId: event.metadata.correlationId, causationId: event.id };
}

export function newEvent<Data>(type: string, data: Data, cause: Cause): NewEvent<Data> {
  return {
    id: randomUUID(),
    type,
    data,
    metadata: { schemaVersion: SCHEMA_VERSION, ...cause, recordedAt: new Date().toISOString() },
  };
}
