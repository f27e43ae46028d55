import { randomUUID } from 'node:crypto';
import {
  type EventFilter,
  type EventStore,
  newEvent,
  type Position,
  type StoredEvent,
} from '#event-store';
import { TransientError } from '#platform';
import { until } from '../support/until';

export const MIB = 1024 * 1024;

export function event(data: unknown = {}, type = 'Noted') {
  return newEvent(type, data, { correlationId: randomUUID(), causationId: null });
}

/** Drops `secret`, and refuses a stream that it doesn't know, as the hub's redactor does. */
export function withoutSecret({ stream, data }: StoredEvent): unknown {
  if (stream.startsWith('switches-')) throw new Error(`${stream} cannot be redacted`);
  return { ...(data as object), secret: null };
}

export const redacted = (stored: StoredEvent) => ({ ...stored, data: withoutSecret(stored) });

export const idsOf = (events: { id: string }[]) => events.map(({ id }) => id);

export async function readToEnd(
  store: EventStore,
  { after = null as Position | null, limit = 100, filter = {} as EventFilter } = {},
): Promise<StoredEvent[]> {
  const events: StoredEvent[] = [];
  for (;;) {
    const page = await store.readAll(after, limit, filter);
    events.push(...page.events);
    if (page.atEnd) return events;
    after = page.position;
  }
}

/** Repeats `work` through passing faults, as the hub does. Any other error fails the test. */
export async function persistently(work: () => Promise<unknown>): Promise<void> {
  await until('the store to recover', () =>
    work().then(
      () => true,
      (error) => (error instanceof TransientError ? false : Promise.reject(error)),
    ),
  );
}
