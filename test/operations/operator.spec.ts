import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sqliteDriver } from '#platform/runtime';
import { VrioSimulator } from '#sandbox';
import { SECRET } from '../support/adapter';
import { fixture } from '../support/fixtures';
import { Hub, KEYS } from '../support/hub';
import { metricFaults } from '../support/promlint';
import { apiOf, Courier, flowIn, PATIENT } from '../support/rig';
import { range, shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';

let hub: Hub;
const simulator = new VrioSimulator();
const courier = new Courier(simulator, 'shop', () => hub);
const shipped = (id: string, tracking: string, n: number) =>
  fixture('vrio', 'shipment_shipped', {
    webhook_event_id: n,
    'webhook_data.shipment.shipment_id': id,
    'webhook_data.shipment.shipment_tracking_id': tracking,
  });
const asReader = (path: string) =>
  hub.fetch(path, { headers: { authorization: `Bearer ${KEYS.read}` } });
const metrics = async () => (await asReader('/metrics')).bytes.toString();
const search = (text: string) => hub.list(`/search?q=${encodeURIComponent(text)}`);

beforeAll(async () => {
  await simulator.start();
  const sources = {
    vrio: { provider: 'vrio', currency: 'USD' },
    quiet: { provider: 'points' },
    shop: {
      provider: 'vrio',
      currency: 'USD',
      api: apiOf(simulator, PATIENT),
      flows: { capture: { when: 'authorized' } },
    },
  };
  hub = await Hub.start({ settings: { sources } });
  await hub.deliver('vrio', ...range(5).map(shipmentDelivery), Buffer.from('not JSON'));
  await hub.deliver('vrio', fixture('vrio', 'customer_created'), shipmentDelivery(0));
});
afterAll(async () => {
  courier.stop();
  await simulator.stop();
});

it('counts traffic by source, period and state, and the same after a rebuild', async () => {
  const figures = () =>
    Promise.all(
      ['/traffic', '/traffic?step=minute', '/counts', '/sources'].map(
        async (path) => (await hub.get(path)).data,
      ),
    );
  const [hours, minutes, counts, sources] = await figures();
  for (const points of [hours, minutes]) {
    const sum = (name: string) => points.reduce((total, point) => total + point[name], 0);
    expect(['total', 'applied', 'passed', 'parked', 'pending'].map(sum)).toEqual([7, 5, 1, 1, 0]);
  }
  const [newest] = await hub.list('/deliveries?order=newest');
  expect(minutes.at(-1).start).toBe(`${newest.receivedAt.slice(0, 16)}:00.000Z`);
  expect(sources).toMatchObject([
    { name: 'vrio', provider: 'vrio', lastDeliveryAt: newest.receivedAt },
    { name: 'quiet', lastDeliveryAt: null },
    { name: 'shop' },
  ]);
  const some = (all) => all.filter(({ count }) => count > 0);
  expect(some(counts)).toContainEqual({
    projection: 'shipments',
    source: 'vrio',
    status: 'in_transit',
    count: 1,
  });
  expect((await hub.api('GET', '/traffic?step=minute&from=2001-01-01')).status).toBe(400);

  expect((await hub.cli('rebuild', '--all')).code).toBe(0);
  const after = await figures();
  expect([after[0], after[1], some(after[2]), after[3]]).toEqual([
    hours,
    minutes,
    some(counts),
    sources,
  ]);
});

it('finds by id and tracking number in any case, and forgets a number that changed', async () => {
  const long = `Ä-${'x'.repeat(80)}`;
  await hub.deliver('vrio', shipped('S/1', 'Ab-100', 101));
  const hit = { kind: 'shipments', source: 'vrio', id: 'S/1' };
  expect([await search(' aB-100 '), await search('s/1'), await search('Ab-10')]).toMatchObject([
    [hit],
    [hit],
    [],
  ]);
  await hub.deliver('vrio', shipped('S/1', long, 102));
  expect([await search('ab-100'), await search(long.toUpperCase())]).toMatchObject([[], [hit]]);

  const [{ id }] = await hub.list('/deliveries');
  expect(await search(id.toUpperCase())).toMatchObject([{ kind: 'deliveries', id }]);
  expect((await asReader(`/v1/search?q=${id}`)).json.data).toEqual([]);
  expect((await asReader('/v1/me')).json).toEqual({ name: 'read', role: 'read' });
});

it('shows a view as the hub knew it at a time', async () => {
  await hub.deliver('vrio', shipmentDelivery(500));
  const first = await hub.view('shipments', 'vrio', 100);
  await until('the clock to move', () => Date.now() > Date.parse(first.recordedAt));
  await hub.deliver('vrio', shipmentDelivery(504));
  const at = (time: string) => hub.api('GET', `/shipments/vrio/100?at=${time}`);
  expect((await at(first.recordedAt)).json).toEqual(first);
  expect((await at('2999-01-01')).json).toEqual(await hub.view('shipments', 'vrio', 100));
  expect([(await at('2001-01-01')).status, (await at('yesterday')).status]).toEqual([404, 400]);
  const shown = await hub.cli(
    'show',
    'shipment',
    'vrio',
    '100',
    '--at',
    first.recordedAt,
    '--json',
  );
  expect(JSON.parse(shown.stdout)).toMatchObject({ ...first, events: [{ sequence: 1 }] });
});

it("counts refusals in bounded space, with none of the sender's text, over a restart", async () => {
  for (const n of range(20)) {
    await hub.fetch(`/webhooks/stranger-${n}`, { method: 'POST', body: '{}' });
    await hub.send('vrio', shipmentDelivery(n), { secret: `guess-${n}` });
  }
  const text = await metrics();
  expect(text).toContain('tributary_webhooks_total{source="(unknown)",outcome="refused"} 20');
  expect(text).toContain('tributary_webhooks_total{source="vrio",outcome="duplicate"} 1');
  await hub.send('vrio', shipmentDelivery(0), { secret: 'guess' });
  await hub.stop();
  await hub.start();
  const refusals = await hub.list('/refusals');
  expect(refusals).toMatchObject([
    { source: 'vrio', status: 401, count: 21, reason: expect.stringContaining('does not match') },
    { source: null, status: 404, count: 20 },
  ]);
  expect(JSON.stringify(refusals) + text).not.toMatch(new RegExp(`stranger|guess|${SECRET}`));
});

it('rebuilds flows with no provider call and no new event', async () => {
  simulator.authorize('1');
  await flowIn(hub, 'capture:shop:1', 'done');
  await courier.settle();
  const state = async () => ({
    flows: await hub.list('/flows'),
    feed: await hub.list('/feed'),
    calls: (await metrics()).match(/^tributary_provider_calls_total.*/gm),
  });
  const before = await state();
  expect(before.calls).toContain(
    'tributary_provider_calls_total{source="shop",provider="vrio",operation="capture",outcome="ok"} 1',
  );
  expect((await hub.cli('rebuild', '--all')).stdout).toContain(
    `Rebuilt flows from ${before.flows[0].version} events.`,
  );
  await courier.settle();
  expect(await state()).toEqual(before);
});

it('serves every metric that the example alerts use, to a read key only', async () => {
  expect((await hub.fetch('/metrics')).status).toBe(401);
  const text = await metrics();
  expect(text).toContain('tributary_flows{source="shop",state="done"} 1');
  expect(text).toContain('tributary_deliveries{source="vrio",state="parked"} 1');
  for (const name of ['log_bytes', 'data_free_bytes'])
    expect(Number(text.match(`\ntributary_${name} (\\d+)`)![1])).toBeGreaterThan(4096);
  const rules = readFileSync(join(__dirname, '../../docker/prometheus/alerts.yml'), 'utf8');
  const used = rules.match(/tributary_\w+/g)!;
  expect(used.filter((name) => !new RegExp(`^${name}[{ ]`, 'm').test(text))).toEqual([]);
});

it("names its metrics by promtool's rules, and keeps Node's totals", async () => {
  const text = await metrics();
  expect(metricFaults(text)).toEqual([]);
  expect(text).toMatch(/^nodejs_active_handles_total \d/m);
  expect(metricFaults(text.replaceAll(' untyped', ' gauge'))).toHaveLength(3);
});

it("records accepted actions with the key's name, and pages them newest first", async () => {
  const post = () =>
    hub.api('POST', '/projections/deals/rebuild', { verify: true }, { 'idempotency-key': 'once' });
  const { id } = (await post()).json;
  await until('the run', async () => (await hub.get(`/runs/${id}`)).state === 'done');
  expect((await post()).json.id).toBe(id);
  expect((await hub.api('POST', `/runs/${id}/cancel`)).json.rule).toBe('run_done');
  expect((await hub.api('POST', '/republish')).json.rule).toBe('kafka_not_configured');
  const actions = await hub.list('/actions');
  expect(actions[0]).toMatchObject({
    by: 'admin',
    action: 'projections.rebuild',
    target: { name: 'deals' },
    input: { verify: true },
  });
  expect(actions).toHaveLength(2 * (await hub.list('/projections')).length + 2);
  expect(await hub.list('/actions', 3)).toEqual(actions);
});

describe('the CLI', () => {
  it('says what needs attention, and exits with 2 for it only when asked', async () => {
    const { code, stdout } = await hub.cli('status');
    expect(code).toBe(0);
    expect(stdout).toContain('Needs attention: 1 parked delivery.');
    expect(stdout).toMatch(/^quiet +points +never/m);
    expect(stdout).toMatch(/^vrio +21 .* 401 X-Webhook-Signature does not match/m);
    expect((await hub.cli('status', '--check', '--json')).code).toBe(2);
  });

  it("shows providers' text without its control characters", async () => {
    await hub.deliver('vrio', shipped('odd', 'A\u001b[2J\u009b31m\u202eشحنة\nB', 103));
    const { stdout } = await hub.cli('show', 'shipments', 'vrio', 'odd');
    expect(stdout).toContain('A\\u001b[2J\\u009b31m\\u202eشحنة\\u000aB');
    const json = (await hub.cli('show', 'shipments', 'vrio', 'odd', '--json')).stdout;
    expect(json.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
    expect(JSON.parse(json)).toMatchObject(await hub.view('shipments', 'vrio', 'odd'));
  });

  it('fails with the cause', async () => {
    const failure = (text: string) => ({ code: 1, stderr: expect.stringContaining(text) });
    const idle = await Hub.prepare();
    expect(await idle.cli('status')).toMatchObject(failure(`No hub answers at ${idle.url}`));
    expect((await idle.cli('search', 's/1', '--url', hub.url)).stdout).toContain(
      'shipment-vrio:S/1',
    );
    expect(await hub.cli('rebuild', 'ordres')).toMatchObject(failure('no projection named'));
    expect(await hub.cli('retry')).toMatchObject(failure('Say what to retry'));
    const [{ id }] = await hub.list('/deliveries?state=applied');
    expect(await hub.cli('retry', id)).toMatchObject(failure('has been applied already'));
  });

  it('retries many deliveries once their cause is fixed', async () => {
    const own = await Hub.start({ args: ['--role', 'intake'] });
    const all = range(520);
    await Promise.all(
      range(8).map(async (lane) => {
        for (const n of all.filter((each) => each % 8 === lane))
          await own.send('vrio', shipmentDelivery(n));
      }),
    );
    await own.stop();
    await own.start({ args: [], settings: { sources: { points: { provider: 'points' } } } });
    await own.settle();
    const listed = await own.cli('deliveries', '--state', 'parked', '--limit', '1');
    expect(listed.stdout).toMatch(/parked +The configuration has no vrio source[^]*There are more/);

    await own.stop();
    // For this cause alone the hub would retry them by itself.
    new (sqliteDriver())(join(own.dir, 'data/views.sqlite'))
      .exec('DELETE FROM stray_deliveries')
      .close();
    await own.start({ settings: { sources: { vrio: { provider: 'vrio', currency: 'USD' } } } });
    expect((await own.cli('retry', '--type', 'shipment_shipped')).stdout).toContain('104 retries');
    await own.settle();
    expect(JSON.parse((await own.cli('retry', '--all', '--json')).stdout).retried).toBe(416);
    await own.settle();
    expect((await own.list('/sources'))[0].deliveries).toMatchObject({ applied: 520, parked: 0 });
  });
});
