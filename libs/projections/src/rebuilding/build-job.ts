import {
  checkpointAfter,
  interrupt,
  isOutdated,
  type Job,
  type RunRow,
  takeOver,
} from '#event-sourcing/runtime';
import type { EventStore } from '#event-store';
import { TransientError, within } from '#platform';
import type { Database } from '#platform/runtime';
import { noteSwitch } from '../changes';
import { discard, Generation } from '../generation';
import type { Projection } from '../projection';

/** What the switch will still read while it holds the live consumer up. */
const LAST_EVENTS = 5000;
const LAST_READ_MS = 3000;

export interface Site {
  store: EventStore;
  database: Database;
  projection: Projection<unknown>;
}

export interface Rebuilt {
  /** The generation that was live until the switch. */
  replaced?: string;
  /** Another version had built that. */
  isNewVersion?: true;
}

/** Writes a generation of its own, named after the run, and removes it afterwards. */
export function buildJob(
  { store, database, projection }: Site,
  { id }: Pick<RunRow, 'id'>,
): Pick<Job, 'filter' | 'handle' | 'tidy'> {
  const fresh = new Generation(store, projection, id);
  return {
    filter: projection.filter,
    handle: async (events) =>
      fresh.project(await database.use((session) => fresh.load(session, events)), events),
    tidy: (session) => discard(session, id),
  };
}

export function rebuildJob(site: Site, run: Pick<RunRow, 'id'>): Job<Rebuilt> {
  const { store, projection } = site;
  const { name, filter, version = 1 } = projection;
  const fresh = new Generation(store, projection, run.id);
  return {
    ...buildJob(site, run),
    // Positions can't be compared. But the live consumer is held still first, and the log is read
    // to its end after that, so the new generation has all that any reader can have seen.
    conclude: (result, checkpoint) =>
      Promise.resolve(async (session) => {
        const held = await interrupt(session, name);
        const live = Generation.live(store, projection, held);
        const reading = store.readAll(checkpoint.position, LAST_EVENTS, filter);
        const { events, position, atEnd } = await within(LAST_READ_MS, 'Reading the log', reading);
        const write =
          atEnd && (await fresh.project(await fresh.load(session, events), events).catch(leave));
        if (!write) return { result, isDone: false };

        await write(session);
        await takeOver(session, name, run, {
          ...checkpointAfter(checkpoint, events, position),
          version,
        });
        const upgrade = isOutdated(projection, held) && { isNewVersion: true as const };
        return { result: { replaced: live.name, ...upgrade }, isDone: true };
      }),
    async tidy(session, { replaced, isNewVersion = false }) {
      const isNoted =
        replaced === undefined ||
        !projection.notesChanges ||
        (await noteSwitch(session, { projection: name, replaced, live: run.id, isNewVersion }));
      return isNoted && discard(session, replaced ?? run.id);
    },
  };
}

/** An event that can't be folded is left to the run's next batch, which parks it. */
function leave(error: unknown): undefined {
  if (error instanceof TransientError) throw error;
  return undefined;
}
