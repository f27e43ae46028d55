import { readConfig } from '../configuration';
import { emptyDerivedTables, withStorageAlone } from '../server/storage';
import { confirmed } from './confirm';
import type { Options } from './options';

export async function reset(options: Options & { yes?: boolean }): Promise<void> {
  const config = readConfig(options.config);
  const place = config.database ? 'PostgreSQL' : config.dataDir;
  const again = config.kafka ? ', and publishes all history to Kafka again' : '';
  const question = `Empty the views and checkpoints in ${place}? The next start rebuilds them${again}.`;
  if (!options.yes && !(await confirmed(question))) throw new Error('Nothing was changed');
  await withStorageAlone(config, ({ database }) => emptyDerivedTables(database));
  console.log('Emptied the views and checkpoints. The next start rebuilds them from the log,');
  console.log('and publishes its history to Kafka again with the same ids.');
}
