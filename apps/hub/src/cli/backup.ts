import { exportLog, importLog } from '#event-store';
import { readConfig } from '../configuration';
import { emptyDerivedTables, openLog, withStorageAlone } from '../server/storage';
import { type Options, print } from './options';
import { withProgress } from './terminal';

/** Only reads, so it works beside a running hub. */
export async function exportTo(file: string, options: Options): Promise<void> {
  const store = await openLog(readConfig(options.config), { onlyReads: true });
  try {
    // More likely a wrong configuration than a backup worth writing over the last one.
    if ((await store.head()) === null)
      throw new Error('The event log is empty: nothing was exported');
    const events = await withProgress('Exporting events', (progress) =>
      exportLog(store, file, progress),
    );
    print(options, { file, events }, `Exported ${events} events to ${file}.`);
  } finally {
    await store.close();
  }
}

export async function importFrom(file: string, options: Options): Promise<void> {
  const imported = await withStorageAlone(readConfig(options.config), async (storage) => {
    const result = await withProgress('Importing events', (progress) =>
      importLog(file, storage, progress),
    );
    // Any views here were made from the log that this one replaces.
    if (result.alreadyThere < result.events) await emptyDerivedTables(storage.database);
    return result;
  });
  const { events, alreadyThere } = imported;
  const resumed = alreadyThere > 0 ? ` ${alreadyThere} were there already.` : '';
  print(
    options,
    { file, ...imported },
    `The log now holds the ${events} events of ${file}.${resumed}`,
  );
}
