// Guarantees 4, 5 and 6, with real processes killed and paused.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Fault, PointsSimulator, VrioSimulator } from '#sandbox';
import { scratch } from '../support/cli';
import { Hub } from '../support/hub';
import { onEveryLog } from '../support/logs';
import { apiOf, callsOf, Courier, DAY, flowIn, flowPath, gate, inMs } from '../support/rig';
import { range } from '../support/traffic';
import { until } from '../support/until';

const FLOWS = { capture: { when: 'authorized' }, fulfilment: {} };
const never = new Promise<never>(() => undefined);

let hub: Hub;
let vrio: VrioSimulator;
let points: PointsSimulator;
let courier: Courier;

function sources(flows: object = FLOWS, api: object = {}) {
  return {
    vrio: { provider: 'vrio', api: apiOf(vrio, api), flows },
    points: { provider: 'points', api: apiOf(points, api), flows: { capture: {} } },
  };
}

const versions = async () => (await hub.list('/flows')).map(({ id, version }) => [id, version]);
const exists = async (id: string) => (await hub.api('GET', flowPath(id))).status === 200;

beforeEach(async () => {
  [vrio, points] = [await new VrioSimulator().start(), await new PointsSimulator().start()];
  courier = new Courier(vrio, 'vrio', () => hub);
});

afterEach(async () => {
  courier.stop();
  await hub.stop('SIGKILL');
  await Promise.all([vrio.stop(), points.stop()]);
});

onEveryLog((fresh, log) => {
  it('captures and tracks once, wherever in the call the hub is killed', async () => {
    const api = { timeout: '3s', settle: '2s', concurrency: 16 };
    hub = await Hub.start({
      settings: { ...(await fresh()), sources: sources(FLOWS, api) },
    });
    let arrived = 0;
    const arriving =
      (fault: Extract<Fault, (...given: never[]) => unknown>): Fault =>
      (act, call) => (arrived++, fault(act, call));
    const moments: Record<string, [onRead: boolean, Fault]> = {
      before: [true, arriving(() => never)],
      lost: [false, arriving(() => never)],
      // The provider is still acting when the hub is back, and within its `timeout` and `settle`.
      during: [false, arriving((act) => sleep(4500).then(act))],
      after: [false, arriving((act) => act().then(() => never))],
    };
    const ids = Object.keys(moments);
    const webhooks = courier.intercept(() => {
      for (const id of ids) vrio.authorize(id);
    });
    for (const id of ids) {
      vrio.schedule(id, `other-${id}`);
      points.onWebhook = (body) => hub.send('points', body);
      points.authorize(id);
      await flowIn(hub, `capture:points:${id}`, 'waiting');
      await flowIn(hub, `fulfilment:vrio:${id}`, 'waiting', /tracking/);
    }
    // No webhook may tell the hub what came of its calls.
    courier.held = [];
    points.onWebhook = () => undefined;
    for (const [id, [onRead, fault]] of Object.entries(moments)) {
      for (const each of [vrio, points]) each.next(onRead ? 'read_order' : 'capture', fault, id);
      vrio.next(onRead ? 'read_shipment' : 'track', fault, id);
    }
    courier.send(...webhooks);
    await Promise.all(
      ids.flatMap((id) => [
        hub.api('POST', `/orders/points/${id}/capture`),
        hub.api('POST', `/shipments/vrio/${id}/tracking`, { trackingNumber: `1Z-${id}` }),
      ]),
    );
    await until('all the calls to be in flight', () => arrived === 3 * ids.length);
    await hub.stop('SIGKILL');
    await hub.start();

    for (const id of ids) {
      for (const lane of ['capture:vrio', 'capture:points', 'fulfilment:vrio'])
        await flowIn(hub, `${lane}:${id}`, 'done');
      const counts = [
        vrio.count('capture', id),
        points.count('capture', id),
        vrio.count('track', id),
      ];
      expect([id, ...counts]).toEqual([id, 1, 1, 1]);
    }
  });

  it('repeats no call and loses no timer when tables are dropped and the log is moved', async () => {
    const first = await fresh();
    hub = await Hub.start({ settings: { ...first, sources: sources({}) } });
    vrio.authorize('early');
    await courier.settle();
    await hub.stop();

    await hub.start({ settings: { sources: sources() } });
    vrio.authorize('captured');
    await flowIn(hub, 'capture:vrio:captured', 'done');
    vrio.schedule('released', 'captured');
    vrio.schedule('months', 'captured', inMs(90 * DAY));
    vrio.next('capture', 'decline', 'declined');
    vrio.authorize('declined');
    await flowIn(hub, 'capture:vrio:declined', 'needs_attention');
    await flowIn(hub, 'fulfilment:vrio:released', 'waiting', /tracking/);
    await courier.settle();
    const [flows, feed, calls] = [await versions(), await hub.list('/feed'), vrio.calls.length];
    expect(flows).toHaveLength(4);
    await hub.stop();

    const file = join(scratch(), 'log.ndjson');
    expect((await hub.cli('reset')).code).toBe(0);
    await hub.start();
    await hub.settle();
    expect(await versions()).toEqual(flows);
    expect(await hub.list('/feed')).toEqual(feed);

    // Due while no hub has a table that says so.
    vrio.schedule('soon', 'captured', inMs(4000));
    await courier.settle();
    await hub.stop();
    expect((await hub.cli('export', file)).code).toBe(0);
    hub = await Hub.prepare({ settings: { ...(await fresh()), sources: sources() } });
    expect((await hub.cli('import', file)).code).toBe(0);
    await hub.start();
    await flowIn(hub, 'fulfilment:vrio:soon', 'waiting', /tracking/);
    await hub.settle();

    const released = (await hub.list('/feed')).filter(({ type }) => type.endsWith('.released'));
    expect(released.map(({ subject }) => subject)).toEqual(['vrio:released', 'vrio:soon']);
    expect(vrio.calls).toHaveLength(calls);
    expect(await exists('capture:vrio:early')).toBe(false);
    expect(
      (await hub.get(flowPath('fulfilment:vrio:months'))).dueAt > inMs(89 * DAY).toISOString(),
    ).toBe(true);
  });

  if (log !== 'PostgreSQL') return;

  it('fires each timer once across two instances, and outlives a paused one', async () => {
    const settings = { ...(await fresh()), sources: sources() };
    const first = (hub = await Hub.start({ settings }));
    const reading = gate();
    vrio.next('read_order', async (act) => {
      const stale = await act();
      first.process.kill('SIGSTOP');
      reading.open();
      return stale;
    });
    const date = inMs(5000);
    const ids = range(30).map(String);
    for (const id of ids) vrio.schedule(id, `order-${id}`, date);
    await courier.settle();
    // It has read "not captured", and is frozen before it can act on that.
    vrio.authorize('paused');
    await reading.opened;

    hub = await Hub.start({ settings });
    await flowIn(hub, 'capture:vrio:paused', 'done');
    first.process.kill('SIGCONT');
    const overtaken = ({ kind }) => kind === 'overtaken';
    await until('the first to go on', async () =>
      (await hub.get(flowPath('capture:vrio:paused'))).steps.some(overtaken),
    );
    expect(vrio.callsTo('capture')).toHaveLength(1);

    const later = range(30, 30).map(String);
    for (const id of later) vrio.schedule(id, `order-${id}`, inMs(2000));
    for (const id of [...ids, ...later]) {
      const { steps } = await flowIn(hub, `fulfilment:vrio:${id}`, 'waiting', /tracking/);
      expect(steps.filter(({ kind }) => kind === 'succeeded')).toHaveLength(1);
    }
    const released = (await hub.list('/feed')).filter(({ type }) => type.endsWith('.released'));
    expect(released).toHaveLength(60);
    await first.stop('SIGKILL');
  });

  it('keeps a flow on while any instance has it, and no longer', async () => {
    const stores = await fresh();
    const upgraded = await Hub.start({ settings: { ...stores, sources: sources() } });
    hub = await Hub.start({ settings: { ...stores, sources: sources({}) } });
    vrio.authorize('mixed');
    await flowIn(hub, 'capture:vrio:mixed', 'done');

    await upgraded.stop();
    await until('the switch', () => hub.output.includes('Flow switched off'));
    vrio.authorize('off');
    await courier.settle();
    await upgraded.start();
    await upgraded.settle();
    expect(await exists('capture:vrio:off')).toBe(false);
    await upgraded.stop('SIGKILL');
  });

  it('keeps a flow on for an instance that only takes webhooks, until it is killed', async () => {
    const stores = await fresh();
    const settings = { ...stores, sources: sources() };
    const intake = await Hub.start({ settings, args: ['--role', 'intake'] });
    // It decides on the switches before it listens.
    hub = await Hub.start({ settings: { ...stores, sources: sources({}) } });
    await hub.settle();
    const whileRunning = hub.output;
    await intake.stop('SIGKILL');
    expect(whileRunning).not.toContain('Flow switched off');
    await until('the switch', () => hub.output.includes('Flow switched off'));
  });
});

it('stands still while off, and starts nothing from that time', async () => {
  hub = await Hub.start({ settings: { sources: sources({ capture: { when: 'shipped' } }) } });
  vrio.authorize('waiting', { capturesWhenShipped: true });
  await flowIn(hub, 'capture:vrio:waiting', 'waiting');
  await hub.stop('SIGKILL');

  await hub.start({ settings: { sources: sources({}) } });
  vrio.authorize('between');
  vrio.schedule('parcel', 'waiting');
  vrio.cancel('parcel');
  await courier.settle();
  await hub.stop();
  expect(vrio.calls).toEqual([]);

  await hub.start({ settings: { sources: sources() } });
  await flowIn(hub, 'capture:vrio:waiting', 'cancelled');
  await hub.settle();
  expect((await versions()).map(([id]) => id)).toEqual(['capture:vrio:waiting']);
  expect((await hub.api('POST', '/orders/vrio/between/capture')).status).toBe(202);
  await flowIn(hub, 'capture:vrio:between', 'done');
});

it('goes on with all else while a provider hangs, and waits for a call when stopped', async () => {
  const api = { timeout: '1m', concurrency: 2 };
  hub = await Hub.start({ settings: { sources: sources(FLOWS, api) } });
  const answering = gate();
  vrio.chaos = ({ operation }) =>
    operation === 'track' ? (act) => answering.opened.then(act) : undefined;
  for (const id of ['1', '2', '3']) {
    vrio.schedule(id, id);
    await flowIn(hub, `fulfilment:vrio:${id}`, 'waiting', /tracking/);
    await hub.api('POST', `/shipments/vrio/${id}/tracking`, { trackingNumber: `1Z${id}` });
  }
  await until('two calls to hang', () => vrio.callsTo('track').length === 2);

  vrio.schedule('4', '4');
  await flowIn(hub, 'fulfilment:vrio:4', 'waiting', /tracking/);
  await courier.settle();
  expect(vrio.callsTo('track')).toHaveLength(2);
  const cancel = await hub.api('POST', `${flowPath('fulfilment:vrio:1')}/cancel`);
  expect(cancel.json.rule).toBe('call_in_progress');

  const stopped = hub.stop();
  await until('the drain', () => hub.output.includes('draining'));
  answering.open();
  expect(await stopped).toBe(0);
  await hub.start();
  expect(callsOf(await hub.get(flowPath('fulfilment:vrio:1')))).toContain('track ok');
});
