import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../services/free-port';
import { CLI, scratch, tributary } from '../support/cli';
import { fixturePath } from '../support/fixtures';
import { Hub } from '../support/hub';
import { until } from '../support/until';

it('init writes a configuration that checks, with its keys apart, and never overwrites', async () => {
  const cwd = scratch();
  const { stdout } = await tributary(['init'], { cwd });
  const checked = await tributary(['check', '--json'], { cwd });
  expect(JSON.parse(checked.stdout)).toMatchObject({
    valid: true,
    sources: [{ name: 'vrio' }, { name: 'points' }],
    warnings: [{ path: 'sources.vrio.currency' }],
  });

  const [key] = readFileSync(join(cwd, 'tributary.env'), 'utf8').match(/[0-9a-f]{48}/)!;
  expect(stdout + checked.stdout + readFileSync(join(cwd, 'tributary.yaml'))).not.toContain(key);
  expect(statSync(join(cwd, 'tributary.env')).mode & 0o077).toBe(0);
  expect(await tributary(['init'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('exists already'),
  });
});

it.each(['check', 'serve'])('%s fails with the causes and no stack trace', async (command) => {
  const cwd = scratch();
  expect((await tributary([command], { cwd })).stderr).toContain('`tributary init` writes one');
  writeFileSync(join(cwd, 'tributary.yaml'), 'htp: {}\nsources: { a: { provider: vrio } }');
  const { code, stderr } = await tributary([command], { cwd });
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /2 errors:\n {2}htp is not a known key; did you mean http\?\n {2}sources\.a\.secret is missing[^\n]*\n$/,
  );
});

it('check shows where a secret goes in a URL, and --connect names what it cannot reach', async () => {
  const closed = `127.0.0.1:${await freePort()}`;
  const hub = await Hub.prepare({
    settings: {
      database: `postgres://hub:hush@${closed}/hub`,
      eventStore: `esdb://${closed}?tls=false`,
      kafka: { brokers: [closed] },
      sources: { shop: { provider: 'shoprocket', secret: 'hush' } },
    },
  });
  const { code, stdout, stderr } = await hub.cli('check', '--connect');
  expect(code).toBe(1);
  expect(stdout).toContain('/webhooks/shop?token=<secret> ');
  expect(stderr).toMatch(
    /PostgreSQL cannot be used.*\nEventStoreDB cannot be used.*\nKafka cannot/,
  );
  expect(stdout + stderr).not.toContain('hush');
});

it('send signs as the provider would, and says what went wrong', async () => {
  const hub = await Hub.start();
  const file = fixturePath('points', 'captured');
  const sent = await hub.cli('send', 'points', '--sample', 'captured');
  const [{ id }] = await until('the delivery', async () => {
    const all = await hub.list('/deliveries');
    return all.length > 0 && all;
  });
  expect(sent).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(`^Delivery ${id} .* was applied\n`),
  });
  writeFileSync(join(hub.dir, 'broken.json'), '{');
  expect(
    JSON.parse((await hub.cli('send', 'points', 'broken.json', '--json')).stdout),
  ).toMatchObject({
    status: 200,
    message: 'Stored',
    deliveries: [{ state: 'parked', reason: expect.stringContaining('JSON') }],
  });
  expect((await hub.cli('send', 'pints', file)).stderr).toContain(
    'no source named pints. It has: vrio, points',
  );

  const stranger = await Hub.prepare({
    settings: { sources: { points: { provider: 'points', secret: 'other' } } },
  });
  expect(await stranger.cli('send', 'points', file, '--url', hub.url)).toMatchObject({
    code: 1,
    stderr: 'tributary: The hub answered 401: X-Webhook-Secret is wrong\n',
  });
  expect((await stranger.cli('send', 'points', file)).stderr).toContain(
    `No hub answers at ${stranger.url}`,
  );
});

it('demo shows what its traffic became, and a curl line that works', async () => {
  const demo = spawn(process.execPath, [CLI, 'demo', '--port', '0'], { cwd: scratch() });
  let output = '';
  demo.stdout.on('data', (text) => (output += text));
  try {
    const [, key, url] = await until('the curl line', () =>
      /curl -H 'Authorization: (.+)' (\S+)\n/.exec(output),
    );
    expect(output).toContain('Already stored');
    expect(output).toContain('(arrived late)');
    const view = await (await fetch(url!, { headers: { authorization: key! } })).json();
    expect(view).toMatchObject({ address: { city: 'Tacoma', country: 'US' } });
  } finally {
    demo.kill('SIGINT');
  }
  expect(await once(demo, 'exit')).toEqual([0, null]);
});
