import type { StoredEvent } from '#event-store';
import { keyText, log } from '#platform';
import type { Writes } from './consumer';
import { ParkedRow } from './consumers.schema';

export function parking(consumer: string, event: StoredEvent, why: string): Writes {
  const { id: eventId, stream, revision, type, metadata } = event;
  const reason = keyText(why);
  const parkedAt = new Date().toISOString();
  const row = { consumer, eventId, stream, revision, type, reason, parkedAt, retrying: false };
  return async (session) => {
    await session.upsert(ParkedRow, [row]);
    log.error({ consumer, eventId, correlationId: metadata.correlationId, reason }, 'Event parked');
  };
}

export function unparking({ consumer, eventId }: ParkedRow): Writes {
  return async ({ manager }) => {
    await manager.delete(ParkedRow, { consumer, eventId });
  };
}
