import { log, within } from '#platform';
import type { Hub } from './hub';

/** Under the 30 seconds that Kubernetes allows. Being cut short loses nothing acknowledged. */
const SHUTDOWN_LIMIT_MS = 25_000;

/** Drains on SIGTERM or SIGINT, then ends the process. */
export async function runUntilStopped(hub: Hub): Promise<void> {
  // `on`, not `once`: Ctrl-C under npm arrives twice, and the second must not cut the drain short.
  const signalled = new Promise<undefined>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => resolve(undefined));
  });
  const failure = await Promise.race([signalled, hub.failed]);
  log.info('Tributary is draining');
  await within(SHUTDOWN_LIMIT_MS, 'Shutting down', hub.stop());
  if (failure) throw failure;
  log.info('Tributary has stopped');
  process.exit(0);
}
