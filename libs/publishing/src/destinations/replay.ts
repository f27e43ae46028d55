import { type EventStore, isAfter, type Position } from '#event-store';
import type { DestinationSettings } from '#platform';
import type { Database } from '#platform/runtime';
import type { Outbox } from './outbox';
import { entriesFor, PUSHED } from './selection';

const PAGE_EVENTS = 500;

export interface Replay {
  from: string;
  position: Position | null;
  /** What comes later is left to the consumer, or a copy could overtake an earlier event. */
  until: Position;
}

/** Queues one more page of a replay, which is `stored` as JSON. */
export async function advanceReplay(
  { store, database }: { store: EventStore; database: Database },
  outbox: Outbox,
  settings: DestinationSettings,
  stored: string,
): Promise<void> {
  const replay = JSON.parse(stored) as Replay;
  const { from, until } = replay;
  const { events, position, atEnd } = await store.readAll(replay.position, PAGE_EVENTS, PUSHED);
  const due = events.filter(
    (event) => event.metadata.recordedAt >= from && !isAfter(event.position, until),
  );
  const entries = await entriesFor(store, settings, due);
  const isOver = atEnd || position === null || !isAfter(until, position);
  await database.transaction(async (session) => {
    if ((await outbox.state(session)).replay !== stored) return;
    await outbox.add(session, entries);
    await outbox.setReplay(session, isOver ? null : { ...replay, position });
  });
}
