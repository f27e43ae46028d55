import { HELD_BACK, Rollout } from '#event-sourcing/runtime';
import { type EventStore, GuardedEventStore } from '#event-store';
import { TransientError } from '#platform';
import { EVENT_TYPES, SAFE_BESIDE_OLDER } from './event-types';
import type { Storage } from './storage';

/** The log for a running hub, which may share it with an older or a newer release. */
export function guardedLog({ store, database }: Storage): EventStore {
  const rollout = new Rollout(database);
  return new GuardedEventStore(store, EVENT_TYPES, async (events) => {
    if (events.every(({ type }) => SAFE_BESIDE_OLDER.includes(type))) return;
    if (await rollout.isHeldBack()) throw new TransientError(HELD_BACK);
  });
}
