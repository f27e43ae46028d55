import type { EventStore, StoredEvent } from './event-store';

const NEAR_EVENTS = 8;

/** A stream's newest event. `known` is a revision that it has had, which shortens the search. */
export async function lastEventOf(
  store: EventStore,
  stream: string,
  known = 0,
): Promise<StoredEvent | undefined> {
  for (let from = known; ; from = await seekEnd(store, stream, from)) {
    const events = await store.readStream(stream, from, NEAR_EVENTS);
    if (events.length < NEAR_EVENTS) return events.at(-1);
  }
}

/** Streams can't be read backwards. Doubling and halving finds the end of a million in 40 reads. */
async function seekEnd(store: EventStore, stream: string, from: number): Promise<number> {
  const exists = async (revision: number): Promise<boolean> =>
    (await store.readStream(stream, revision, 1)).length > 0;
  let found = from + NEAR_EVENTS - 1;
  let stride = NEAR_EVENTS;
  for (; await exists(found + stride); stride *= 2) found += stride;
  for (stride /= 2; stride >= NEAR_EVENTS / 2; stride /= 2)
    if (await exists(found + stride)) found += stride;
  return found;
}
