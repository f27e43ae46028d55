// An event and its aggregate's view go to different topics, so each is parked for itself.
import { hash } from 'node:crypto';
import { parking, type Writes } from '#event-sourcing/runtime';
import type { StoredEvent } from '#event-store';
import type { Unsent } from './sender';

/** In place of an event's type. */
export const VIEW = 'View';

/** An aggregate has one parked view, however many events have changed it since. */
export function viewAfter(event: StoredEvent): StoredEvent {
  return { ...event, id: `view-${hash('sha256', event.stream).slice(0, 32)}`, type: VIEW };
}

/** `changed` are the aggregates whose views were sent or tried, which replaces any parked before. */
export function parkUnsent(
  consumer: string,
  unsent: Unsent[],
  changed: { event: StoredEvent }[],
): Writes {
  return async (session) => {
    const [isChanged, streams] = session.oneOf(
      'stream',
      changed.map(({ event }) => event.stream),
    );
    await session.query(
      `DELETE FROM parked_events WHERE consumer = ? AND type = ? AND ${isChanged}`,
      [consumer, VIEW, streams],
    );
    for (const { parkedAs, reason } of unsent) await parking(consumer, parkedAs, reason)(session);
  };
}
