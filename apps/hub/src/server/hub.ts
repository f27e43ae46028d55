import { ConsumerHost, Leases } from '#event-sourcing/runtime';
import { assertNoUnfinishedImport } from '#event-store';
import { log, messageOf, within } from '#platform';
import { risksOf, startTracing } from '#platform/runtime';
import { Destinations } from '#publishing';
import { Switches } from '#sagas/runtime';
import type { HubConfig } from '../configuration';
import { Reloader } from '../reloading/reloader';
import { version } from '../version';
import { assertNoLogLeftBehind } from './earlier-log';
import { keepHeapSmall } from './heap';
import { createApp } from './http';
import { HubModule } from './hub.module';
import { followProxyVariables } from './outbound-proxy';
import { openStorage } from './storage';

export type InstanceRole = 'intake' | 'worker' | 'both';

export interface Hub {
  url: string;
  /** Resolves if the hub finds that it must not go on. */
  failed: Promise<Error>;
  /** Answers the requests in hand, lets the consumers catch up, and closes the stores. */
  stop(): Promise<void>;
}

const REQUEST_DRAIN_MS = 10_000;
const CONSUMER_DRAIN_MS = 5000;
const SIGN_OFF_MS = 1000;

export async function startHub(
  config: HubConfig,
  role: InstanceRole,
  reloader = new Reloader(config),
): Promise<Hub> {
  log.level = config.logLevel;
  keepHeapSmall();
  followProxyVariables();
  const tracing = await startTracing(version);
  const storage = await openStorage(config);
  const app = await createApp(
    HubModule.on(config, storage, reloader),
    config.http,
    role !== 'worker',
  );
  const consumers = app.get(ConsumerHost);
  const leases = app.get(Leases);
  const stop = async (): Promise<void> => {
    const server = app.getHttpServer();
    // A connection that was busy when closing began would otherwise linger until its keep-alive ends.
    const sweep = setInterval(() => server.closeIdleConnections(), 50);
    const cutOff = setTimeout(() => server.closeAllConnections(), REQUEST_DRAIN_MS);
    await app.close();
    clearInterval(sweep);
    clearTimeout(cutOff);
    await consumers.stop(CONSUMER_DRAIN_MS);
    // With the database unavailable, the instance counts as live until its announcement runs out.
    await within(SIGN_OFF_MS, 'Signing off', leases.signOff()).catch(() => undefined);
    await Promise.all([storage.close(), tracing?.stop()]);
  };

  try {
    await assertNoUnfinishedImport(storage.database);
    await assertNoLogLeftBehind(config, storage);
    for (const risk of await storage.database.use(risksOf)) log.warn(risk);
    await consumers.checkLog();
    await app.get(Switches).record();
    const destinations = app.get(Destinations);
    await destinations.takeUp();
    reloader.afterReload = () => destinations.takeUp();
    const { host, port } = config.http;
    await app.listen(port, host).catch((cause: unknown) => {
      throw new Error(`Cannot listen on ${host}:${port}: ${messageOf(cause)}`, { cause });
    });
  } catch (error) {
    await stop();
    throw error;
  }

  // Only now have the handlers of all commands been registered.
  const failed = new Promise<Error>((fail) => {
    if (role !== 'intake') consumers.start(fail).catch(fail);
  });
  const url = await app.getUrl();
  log.info({ url, role, sources: [...config.sources.keys()] }, 'Tributary is listening');
  return { url, failed, stop };
}
