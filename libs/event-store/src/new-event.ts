import { randomUUID } from 'node:crypto';
import { traceOf } from '#platform';
import type { EventMetadata, NewEvent } from './event-store';

/** The newest that this release reads. */
export const SCHEMA_VERSION = 1;

export type Cause = Pick<EventMetadata, 'correlationId' | 'causationId' | 'traceparent'>;

/** For what a request or the hub itself begins. */
export function newChain(correlationId: string = randomUUID()): Cause {
  return { correlationId, causationId: null };
}

export function causedBy({ id, metadata }: NewEvent): Cause {
  return { correlationId: metadata.correlationId, causationId: id, ...traceOf(metadata) };
}

export function newEvent<Data>(type: string, data: Data, cause: Cause): NewEvent<Data> {
  return {
    id: randomUUID(),
    type,
    data,
    metadata: { schemaVersion: SCHEMA_VERSION, ...cause, recordedAt: new Date().toISOString() },
  };
}
