import { log } from '#platform';
import { readConfig } from '../configuration';
import { Reloader } from '../reloading/reloader';
import { type InstanceRole, startHub } from '../server/hub';
import { runUntilStopped } from '../server/shutdown';
import { warningsOn } from '../warnings';
import type { Options } from './options';

export async function serve({
  config: file,
  role,
}: Options & { role: InstanceRole }): Promise<void> {
  const config = readConfig(file);
  const reloader = new Reloader(config, file);
  // Before the start, which may take a while: an unhandled SIGHUP ends the process.
  reloader.reloadOnSignal();
  const hub = await startHub(config, role, reloader);
  for (const { path, message } of warningsOn(config)) log.warn(`${path} ${message}`);
  await runUntilStopped(hub);
}
