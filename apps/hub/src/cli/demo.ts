import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf } from '#platform';
import { DemoProviders, playDemo } from '#sandbox';
import { configOf } from '../configuration';
import { startHub } from '../server/hub';
import { runUntilStopped } from '../server/shutdown';

const USUAL_PORT = 8080;

export async function demo({ port }: { port?: number }): Promise<void> {
  const dataDir = mkdtempSync(join(tmpdir(), 'tributary-demo-'));
  process.on('exit', () => rmSync(dataDir, { recursive: true, force: true }));

  const generate = (): string => randomBytes(16).toString('hex');
  const key = generate();
  const simulated = await DemoProviders.start();
  const sources = Object.entries(simulated.sources).map(
    ([name, settings]) => [name, { ...settings, secret: `demo:${generate()}` }] as const,
  );
  const config = configOf(
    {
      http: { host: '127.0.0.1', port: port ?? USUAL_PORT },
      dataDir,
      logLevel: 'error',
      apiKeys: [{ name: 'demo', key, role: 'admin' }],
      links: simulated.links,
      sources: Object.fromEntries(sources),
    },
    'the demo',
  );
  const hub = await startHub(config, 'both')
    .catch((error: Error) => {
      if (port !== undefined || codeOf(error.cause) !== 'EADDRINUSE') throw error;
      config.http.port = 0;
      return startHub(config, 'both');
    })
    .catch(async (error: unknown) => {
      await simulated.stop();
      throw error;
    });
  await Promise.all([
    runUntilStopped(hub),
    playDemo({ url: hub.url, key, sources: config.sources }, simulated),
  ]);
}
