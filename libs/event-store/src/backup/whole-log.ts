import type { EventStore, Position, StoredEvent } from '../event-store';

const PAGE_EVENTS = 1000;

/** Up to the event that is newest at the start, so that it ends even while a hub is writing. */
export async function* wholeLog(store: EventStore): AsyncGenerator<StoredEvent> {
  const head = await store.head();
  for (let position: Position | null = null; position !== head;) {
    const page = await store.readAll(position, PAGE_EVENTS);
    for (const event of page.events) {
      yield event;
      if (event.position === head) return;
    }
    if (page.atEnd) throw new Error('The event log was replaced while it was being read');
    position = page.position;
  }
}
