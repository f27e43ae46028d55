import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { aggregates } from '#publishing';
import { removeScratch, scratch } from '../support/cli';
import { until } from '../support/until';

let npm: ChildProcessWithoutNullStreams;
let output = '';
let url: string;
let key: string;

async function list(path: string) {
  const headers = { authorization: `Bearer ${key}` };
  return (await (await fetch(`${url}v1/${path}`, { headers })).json()).data;
}

beforeAll(async () => {
  // Not in the checkout itself, where a developer's tributary.yaml would be served instead.
  const cwd = scratch();
  for (const name of ['package.json', 'scripts'])
    symlinkSync(join(__dirname, '../..', name), join(cwd, name));
  npm = spawn('npm', ['start', '--', '--port', '0'], { cwd, detached: true });
  for (const stream of [npm.stdout, npm.stderr])
    stream.setEncoding('utf8').on('data', (text) => (output += text));
  await until('the demo', () => output.includes('Ctrl-C') || npm.exitCode !== null);
  expect(output).toContain('Open the console');
  [, url, key] = /console at (\S+) and sign in with the key (\w+)/.exec(output) as string[];
});

afterAll(() => {
  if (npm.exitCode !== 0) process.kill(-npm.pid!, 'SIGKILL');
  removeScratch();
});

it('begins with a Stripe payment that finds its parcel and is captured once', () => {
  const [, first] = output.slice(output.indexOf('Tributary demo on')).split('\n\n');
  expect(first).toMatch(/^Stripe authorizes[^]*capture: unknown[^]* done [^]* 1 capture,/);
});

it('runs the flows to their end, with one effect each', () => {
  expect(output.match(/ done +The /g)).toHaveLength(4);
  expect(
    output.match(/^ {2}(Vrio|Points) +\w+ \w+$/gm)?.map((line) => line.split(/ +/)[2]),
  ).toEqual(['capture', 'track', 'capture']);
});

it('fills the console with all six aggregates and with work for an operator', async () => {
  expect(await (await fetch(url)).text()).toContain('<title>Tributary</title>');
  const views = await Promise.all(aggregates.map(({ kind }) => list(kind)));
  expect(views.map((each) => each.length)).not.toContain(0);
  for (const text of [/\p{Script=Arabic}/u, /não/]) expect(JSON.stringify(views)).toMatch(text);

  // Of the demo's own sources: a provider in the registry needs no part in it.
  expect((await list('sources')).filter((source) => !source.lastDeliveryAt)).toEqual([]);
  expect(await list('deliveries?state=parked')).toMatchObject([{ source: 'vrio' }]);
  expect(await list('flows?state=needs_attention')).toMatchObject([{ flow: 'capture' }]);
});

it('ends cleanly on a SIGTERM to npm', async () => {
  npm.kill();
  expect(await once(npm, 'exit')).toEqual([0, null]);
  await expect(fetch(url)).rejects.toThrow();
});
