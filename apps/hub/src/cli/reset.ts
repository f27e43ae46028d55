import { readConfig } from '../configuration';
import { emptyDerivedTables, withStorageAlone } from '../server/storage';
import type { Options } from './options';

export async function reset({ config }: Options): Promise<void> {
  await withStorageAlone(readConfig(config), ({ database }) => emptyDerivedTables(database));
  console.log('Emptied the views and checkpoints. The next start rebuilds them from the log,');
  console.log('and publishes its history to Kafka again with the same ids.');
}
