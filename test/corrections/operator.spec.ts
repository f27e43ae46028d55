// The runbook's "A setting was wrong" and "An adapter was fixed", and dismissing a delivery.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { deliveryId } from '#inbox';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { range, shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';
import { resultOf, retranslate, shownOf } from './views';

const vrio = (settings: object) => ({
  settings: { sources: { vrio: { provider: 'vrio', ...settings } } },
});
const outdated = async (hub: Hub) =>
  Object.fromEntries((await hub.get('/sources')).data.map((each) => [each.name, each.outdated]));

it('finds a setting that was wrong, shows what would change, and corrects it when asked', async () => {
  const hub = await Hub.start(vrio({ currency: 'USD' }));
  await hub.deliver(
    'vrio',
    fixture('vrio', 'shipment_scheduled'),
    fixture('vrio', 'customer_created'),
  );
  const before = await hub.view('shipments', 'vrio', 640213);
  expect(await outdated(hub)).toEqual({ vrio: null });
  await hub.stop();

  await hub.start(vrio({ currency: 'USD', timezone: 'Asia/Tokyo' }));
  const status = await hub.cli('status', '--check');
  expect(status.code).toBe(0);
  expect(status.stdout).toMatch(/timezone was .+ and is "Asia\/Tokyo"/);
  expect(status.stdout).toContain('tributary retranslate vrio --dry-run');

  const dryRun = await hub.cli('retranslate', 'vrio', '--dry-run');
  expect(dryRun.stdout).toContain('Read 2 deliveries of vrio again: 1 would be corrected.');
  expect(dryRun.stdout).toContain(
    'occurredAt: "2026-07-06T09:15:00.000Z" → "2026-07-06T00:15:00.000Z"',
  );
  expect(await retranslate(hub, { source: 'vrio', eventType: 'other' })).toMatchObject({
    compared: 0,
  });
  expect(await retranslate(hub, { source: 'vrio', to: '2020-01-01' })).toMatchObject({
    compared: 0,
  });
  expect(await hub.view('shipments', 'vrio', 640213)).toEqual(before);
  expect((await outdated(hub)).vrio).not.toBeNull();

  expect((await hub.cli('retranslate', 'vrio')).code).toBe(0);
  await hub.settle();
  expect(await outdated(hub)).toEqual({ vrio: null });
  expect(await hub.view('shipments', 'vrio', 640213)).toMatchObject({
    updatedAt: '2026-07-06T00:15:00.000Z',
    version: 2,
  });
  expect(await hub.get(`/shipments/vrio/640213?at=${before.recordedAt}`)).toEqual(before);
  const [first, correction] = await hub.list('/shipments/vrio/640213/events');
  expect(correction).toMatchObject({
    type: 'tributary.shipment.corrected',
    data: {
      status: 'scheduled',
      correction: {
        reason: 'retranslated',
        withdrawn: [first.id],
        reports: [{ type: first.type }],
      },
    },
  });
  expect((await hub.list('/feed')).at(-1)).toEqual(correction);
  await hub.stop();
});

it('corrects the data of release 0.1.0, whose deliveries stay known as duplicates', async () => {
  const sources = Object.fromEntries(
    ['vrio', 'points', 'salesbooth', 'opendock'].map((provider) => [provider, { provider }]),
  );
  const settings = { sources: { ...sources, vrio: { provider: 'vrio', currency: 'KWD' } } };
  const [hub, fresh] = [await Hub.prepare({ settings }), await Hub.start({ settings })];
  cpSync(join(__dirname, '../compatibility/0.1.0'), join(hub.dir, 'data'), { recursive: true });
  await (await hub.start()).settle();
  expect((await outdated(hub)).vrio.reason).toBe('the adapter has changed');

  for (const source of Object.keys(sources)) await retranslate(hub, { source });
  expect(Object.values(await outdated(hub))).toEqual([null, null, null, null]);
  for (const { id, source } of await hub.list('/deliveries')) {
    const { bytes } = await hub.api('GET', `/deliveries/${id}/body`);
    expect((await hub.send(source, bytes)).json.message).toBe('Already stored');
    await fresh.deliver(source, bytes);
  }
  for (const source of ['points', 'salesbooth'])
    expect((await shownOf(hub, source)).views).toEqual((await shownOf(fresh, source)).views);
  const totals = async (of: Hub) =>
    (await of.list('/orders?source=vrio')).map(({ total }) => total);
  expect(await totals(hub)).toEqual(await totals(fresh));
  expect(JSON.stringify(await totals(hub))).toContain('KWD');
  await Promise.all([hub.stop(), fresh.stop()]);
});

it('goes on after a kill, and corrects each delivery once', async () => {
  const COUNT = 600;
  const hub = await Hub.start(vrio({}));
  for (const start of range(COUNT / 50))
    await Promise.all(range(50, start * 50).map((n) => hub.send('vrio', shipmentDelivery(n))));
  await hub.settle();
  await hub.stop();
  await hub.start(vrio({ timezone: 'Asia/Tokyo' }));
  const { json: run } = await hub.api('POST', '/retranslate', { source: 'vrio' });
  await until('the first correction', async () =>
    (await hub.list('/shipments/vrio/0/events')).some(({ data }) => data.correction),
  );
  await hub.stop('SIGKILL');

  await hub.start();
  expect(await resultOf(hub, run.id)).toMatchObject({ compared: COUNT, different: COUNT });
  const corrections = (await hub.list('/feed')).filter(({ data }) => data.correction);
  expect(corrections).toHaveLength(COUNT);
  expect(new Set(corrections.map(({ correlationid }) => correlationid)).size).toBe(COUNT);
  await hub.stop();
});

describe('dismissing', () => {
  let hub: Hub;
  beforeAll(async () => {
    hub = await Hub.start();
  });
  const act = async (...args: string[]) => {
    expect(await hub.cli(...args)).toMatchObject({ code: 0 });
    await hub.settle();
  };

  it('clears a parked delivery, until it is retried', async () => {
    await hub.deliver('vrio', 'junk');
    const [{ id }] = await hub.list('/deliveries?state=parked');
    await act('dismiss', id, id, '--note', 'A probe');
    await act('status', '--check');
    expect(await hub.list('/deliveries?state=dismissed')).toMatchObject([
      { id, reason: 'A probe' },
    ]);
    expect((await hub.list('/actions'))[0]).toMatchObject({
      action: 'deliveries.dismiss',
      by: 'admin',
      input: { note: 'A probe' },
    });
    await act('retry', id);
    expect((await hub.get(`/deliveries/${id}`)).state).toBe('parked');
  });

  it('withdraws what an applied one reported, from views, search, counts and links', async () => {
    const [scheduled, shipped] = [shipmentDelivery(0), shipmentDelivery(4)];
    await hub.deliver('vrio', scheduled, shipped);
    const [first, second] = (await hub.list('/deliveries?state=applied')).map(({ id }) => id);
    const before = await shownOf(hub, 'vrio');
    const { trackingNumber } = await hub.view('shipments', 'vrio', 0);
    const found = async () => (await hub.get(`/search?q=${trackingNumber}`)).data.length;
    expect(await found()).toBe(1);

    await act('dismiss', second);
    expect(await hub.view('shipments', 'vrio', 0)).toMatchObject({ status: 'scheduled' });
    expect(await found()).toBe(0);
    await act('dismiss', first);
    expect((await hub.api('GET', '/shipments/vrio/0')).status).toBe(404);
    expect((await shownOf(hub, 'vrio')).counts.join()).not.toContain('shipments');
    expect(await hub.list('/shipments/vrio/0/events')).toHaveLength(4);

    // Neither a duplicate nor translating again brings it back.
    await hub.deliver('vrio', scheduled);
    expect(await retranslate(hub, { source: 'vrio' })).toMatchObject({ different: 0 });
    await act('retry', first, second);
    expect(await shownOf(hub, 'vrio')).toEqual(before);
    await act('rebuild', 'shipments', '--verify');
  });

  it('names what is wrong with a request', async () => {
    const unknown = deliveryId('vrio', 'unknown');
    expect((await hub.cli('dismiss', unknown)).stderr).toContain('no such delivery');
    expect((await hub.cli('retranslate', 'vro')).stderr).toContain('no source named "vro"');
    const backwards = { source: 'vrio', from: '2026-02-01', to: '2026-01-01' };
    expect((await hub.api('POST', '/retranslate', backwards)).status).toBe(400);
  });
});
