import { loadConfig } from '#config';
import { type Role, startHub } from '../server/hub';
import { runUntilStopped } from '../server/shutdown';
import type { Options } from './options';

export async function serve({ config, role }: Options & { role: Role }): Promise<void> {
  await runUntilStopped(await startHub(loadConfig(config), role));
}
