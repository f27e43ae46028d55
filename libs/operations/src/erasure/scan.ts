import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type EventFilter,
  type EventStore,
  isAfter,
  type Position,
  type StoredEvent,
} from '#event-store';

const PAGE_EVENTS = 500;

/** Up to the log's present end, in pages between which requests get their turn. */
export async function* eventsIn(
  store: EventStore,
  filter: EventFilter,
  after: Position | null = null,
): AsyncGenerator<StoredEvent> {
  const head = await store.head();
  for (let position = after; head !== null; await nextTurn()) {
    const page = await store.readAll(position, PAGE_EVENTS, filter);
    yield* page.events;
    position = page.position;
    if (page.atEnd || position === null || isAfter(position, head)) return;
  }
}
