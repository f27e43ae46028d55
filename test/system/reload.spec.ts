import { readFileSync, writeFileSync } from 'node:fs';
import { envFileOf } from '#platform';
import { scratch, tributary } from '../support/cli';
import { fixture } from '../support/fixtures';
import { Hub, KEYS } from '../support/hub';
import { until } from '../support/until';

let hub: Hub;

beforeAll(async () => {
  const sources = {
    points: { provider: 'points' },
    vrio: { provider: 'vrio', currency: 'USD' },
    held: { provider: 'points', flows: { capture: { when: 'authorized' } } },
  };
  hub = await Hub.start({ settings: { sources } });
});

function edit(change: (settings: ReturnType<typeof JSON.parse>) => unknown) {
  const settings = JSON.parse(readFileSync(hub.configFile, 'utf8'));
  change(settings);
  writeFileSync(hub.configFile, JSON.stringify(settings));
}

/** From a folder with no configuration. */
const remote = (...args: string[]) =>
  tributary([...args, '--url', hub.url], {
    cwd: scratch(),
    env: { TRIBUTARY_API_KEY: KEYS.admin },
  });
const postTo = async (source: string, secret: string) => {
  const request = { method: 'POST', headers: { 'x-webhook-secret': secret }, body: '{}' };
  return (await hub.fetch(`/webhooks/${source}`, request)).status;
};

it('takes up a source, a secret from the .env file and a key on SIGHUP, and drops no request', async () => {
  const key = 'a-key-that-is-added-later';
  const me = async () =>
    (await hub.api('GET', '/me', undefined, { authorization: `Bearer ${key}` })).status;
  writeFileSync(envFileOf(hub.configFile), 'ADDED=first\n');
  edit(({ sources, apiKeys }) => {
    sources.added = { provider: 'points', secret: '${ADDED}' };
    apiKeys.push({ name: 'added', role: 'read', key });
  });
  expect([await postTo('added', 'first'), await me()]).toEqual([404, 401]);
  hub.process.kill('SIGHUP');
  await until('the reload', async () => {
    expect((await hub.send('points', fixture('points', 'captured'))).status).toBe(200);
    return hub.output.includes('Configuration reloaded');
  });
  expect([await postTo('added', 'first'), await me()]).toEqual([200, 200]);

  writeFileSync(envFileOf(hub.configFile), 'ADDED=second\n');
  edit(({ apiKeys }) => apiKeys.pop());
  await hub.api('POST', '/reload');
  expect([await postTo('added', 'first'), await postTo('added', 'second'), await me()]).toEqual([
    401, 200, 401,
  ]);
});

it('refuses a bad file whole, and names what needs a restart', async () => {
  edit(({ sources }) => Object.assign(sources.added, { secret: 'third', timeZone: 'UTC' }));
  hub.process.kill('SIGHUP');
  await until('the refusal', () => hub.output.includes('Reload refused'));
  expect(await hub.cli('reload')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('\n  sources.added.timeZone is not a known key; did you mean'),
  });
  expect(await postTo('added', 'second')).toBe(200);

  edit((settings) => {
    delete settings.sources.added.timeZone;
    settings.translators = 2;
  });
  const { code, stdout } = await hub.cli('reload', '--json');
  expect([code, JSON.parse(stdout)]).toEqual([
    2,
    { changed: ['sources.added.secret'], needsRestart: ['translators'] },
  ]);
  expect(hub.output).not.toContain('third');
});

it('remembers that deliveries were read with a setting that a reload brought and took away', async () => {
  for (const [timezone, sample] of [
    ['UTC', 'order_created'],
    ['Asia/Tokyo', 'order_updated'],
    ['UTC'],
  ]) {
    edit(({ sources }) => (sources.vrio.timezone = timezone));
    await hub.api('POST', '/reload');
    if (sample) await hub.deliver('vrio', fixture('vrio', sample));
  }
  const { outdated } = (await hub.get('/sources')).data.find(({ name }) => name === 'vrio');
  expect(outdated.reason).toContain('Asia/Tokyo');
});

it('refuses unknown names, but knows a removed source by its history', async () => {
  edit(({ sources }) => delete sources.added);
  await hub.api('POST', '/reload');
  await hub.settle();
  expect(await postTo('added', 'third')).toBe(404);
  const [source, consumer, removed] = await Promise.all([
    remote('retry', '--source', 'vrioo'),
    remote('retry', '--consumer', 'translater'),
    remote('deliveries', '--source', 'added'),
  ]);
  expect(source).toMatchObject({ code: 1, stderr: expect.stringContaining('did you mean vrio?') });
  expect(consumer).toMatchObject({ code: 1, stderr: expect.stringContaining('mean translator?') });
  expect(removed).toMatchObject({ code: 0, stdout: expect.stringContaining('parked') });
});

it('reads a delivery that was parked for want of its source, once a reload brings that', async () => {
  const [{ id }] = await hub.list('/deliveries?source=added');
  const lacksSource = async () =>
    /has no points source/.test((await hub.get(`/deliveries/${id}`)).reason);
  await hub.api('POST', `/deliveries/${id}/retry`);
  await until('the delivery to be parked', lacksSource);
  edit(({ sources }) => (sources.added = sources.points));
  await hub.api('POST', '/reload');
  await until('the retry', async () => !(await lacksSource()));
  await hub.settle();
  expect(await lacksSource()).toBe(false);
});

it('lists, shows, retries and resolves flows with only a URL and a key', async () => {
  await hub.deliver('held', fixture('points', 'authorized'));
  const stuck = () =>
    until(
      'a flow that needs attention',
      async () => (await hub.list('/flows?state=needs_attention'))[0],
    );
  const { id } = await stuck();
  expect((await remote('flows', '--state', 'needs_attention')).stdout).toContain(id);
  expect((await remote('flows', 'retry', id)).stdout).toBe('1 flow retried.\n');
  await hub.settle();
  await stuck();
  expect((await remote('flows', 'resolve', id, '--note', 'By hand')).code).toBe(0);
  expect((await remote('flows', 'show', id)).stdout).toMatch(
    /retried[^]*resolved.*admin +By hand|resolved.*admin +By hand[^]*retried/,
  );
});

it('counts near misses, and answers a look at a webhook URL', async () => {
  const statusOf = async (method: string, path: string, headers = {}) =>
    (await hub.fetch(path, { method, headers })).status;
  expect([
    await statusOf('GET', '/webhooks/held'),
    await statusOf('HEAD', '/webhooks/held'),
    await statusOf('GET', '/webhooks/nobody'),
    await statusOf('GET', '/webhooks/held', { 'x-webhook-secret': 'hush' }),
    await statusOf('PUT', '/webhooks/held'),
    await statusOf('POST', '/webhook/held?token=hush'),
    await statusOf('POST', '/webhooks/held/hush'),
    await statusOf('POST', '/v1/orders/held/1/captur'),
  ]).toEqual([200, 200, 404, 405, 405, 404, 404, 404]);
  const refusals = (await hub.list('/refusals')).filter(({ source }) => source === 'held');
  expect(refusals.map(({ status, count }) => `${status} x${count}`).sort()).toEqual([
    '404 x2',
    '405 x1',
    '405 x1',
  ]);
  expect(JSON.stringify(refusals) + hub.output).not.toContain('hush');
});
