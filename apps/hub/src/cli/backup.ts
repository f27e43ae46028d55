import { exportLog, importLog, writeLog } from '#event-store';
import { readConfig } from '../configuration';
import { emptyDerivedTables, openLog, withStorageAlone } from '../server/storage';
import { STANDARD_STREAM, withRereadable } from './input';
import { type Options, print } from './options';
import { withProgress } from './terminal';

/** Only reads, so it works beside a running hub. */
export async function exportTo(file: string, options: Options): Promise<void> {
  const store = await openLog(readConfig(options.config), { onlyReads: true });
  try {
    // More likely a wrong configuration than a backup worth writing over the last one.
    if ((await store.head()) === null)
      throw new Error('The event log is empty: nothing was exported');
    if (file === STANDARD_STREAM) {
      console.error(`Exported ${await writeLog(store, process.stdout)} events.`);
      return;
    }
    const events = await withProgress('Exporting events', (progress) =>
      exportLog(store, file, progress),
    );
    print(options, { file, events }, `Exported ${events} events to ${file}.`);
  } finally {
    await store.close();
  }
}

export async function importFrom(file: string, options: Options): Promise<void> {
  const name = file === STANDARD_STREAM ? 'standard input' : file;
  const imported = await withStorageAlone(readConfig(options.config), async (storage) => {
    const result = await withProgress('Importing events', (progress) =>
      withRereadable(file, (path) => importLog(path, storage, progress, name)),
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
    `The log now holds the ${events} events of ${name}.${resumed}`,
  );
}
