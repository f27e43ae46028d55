import type { Database } from '#platform/runtime';
import type { EventStore } from '../event-store';
import { batchesIn } from './format';
import { UnfinishedImport } from './unfinished-import';
import { wholeLog } from './whole-log';

interface Imported {
  events: number;
  /** Those that an earlier run had written. */
  alreadyThere: number;
}

/** Writes nothing unless the file is whole and the log is empty or holds a beginning of it. `file` names it in messages. */
export async function importLog(
  path: string,
  { store, database }: { store: EventStore; database: Database },
  progress?: (done: number, total: number) => void,
  file = path,
): Promise<Imported> {
  const { events, alreadyThere } = await compare(path, file, store);
  if (alreadyThere < events)
    await database.use((session) => session.upsert(UnfinishedImport, [{ file }]));

  let done = 0;
  for await (const batch of batchesIn(path, file)) {
    await store.copyIn(batch.slice(Math.max(0, alreadyThere - done)));
    done += batch.length;
    progress?.(done, events);
  }
  await database.use(({ manager }) => manager.clear(UnfinishedImport));
  return { events, alreadyThere };
}

async function compare(path: string, file: string, store: EventStore): Promise<Imported> {
  const stored = wholeLog(store);
  const found = { events: 0, alreadyThere: 0 };
  const otherHistory = (): Error =>
    new Error(
      `The event log holds other history: its event ${found.alreadyThere + 1} is not that of ${file}`,
    );
  for await (const batch of batchesIn(path, file)) {
    for (const { id } of batch) {
      found.events++;
      const next = await stored.next();
      if (next.done) continue;
      if (next.value.id !== id) throw otherHistory();
      found.alreadyThere++;
    }
  }
  if (!(await stored.next()).done) throw otherHistory();
  return found;
}
