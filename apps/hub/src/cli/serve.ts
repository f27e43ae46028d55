import { loadConfig } from '#platform';
import { providers } from '#providers';
import { type InstanceRole, startHub } from '../server/hub';
import { runUntilStopped } from '../server/shutdown';
import type { Options } from './options';

export async function serve({ config, role }: Options & { role: InstanceRole }): Promise<void> {
  await runUntilStopped(await startHub(loadConfig(config, providers), role));
}
