import { readConfig } from '../configuration';
import { type InstanceRole, startHub } from '../server/hub';
import { runUntilStopped } from '../server/shutdown';
import type { Options } from './options';

export async function serve({ config, role }: Options & { role: InstanceRole }): Promise<void> {
  await runUntilStopped(await startHub(readConfig(config), role));
}
