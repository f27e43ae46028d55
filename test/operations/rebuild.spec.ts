import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Database } from '#platform/runtime';
import { Hub } from '../support/hub';
import { onEveryLog } from '../support/logs';
import { expectAppliedOnce, range, shipmentDelivery, Traffic } from '../support/traffic';
import { until } from '../support/until';

onEveryLog((fresh, log) => {
  // Enough for a rebuild to take several batches. The stand-in is slow, and must not be swamped.
  const [HISTORY, pauseMs] = log === 'EventStoreDB' ? [400, 400] : [1500, 10];
  let settings: { database?: string };
  let hub: Hub;
  let views: Database;
  let sent = 0;
  let stopTraffic: (() => Promise<void>) | undefined;

  const sql = (text: string, ...parameters: unknown[]) =>
    views.use((session) => session.query<Record<string, unknown>>(text, parameters));
  const start = async (name: string, body = {}) => {
    const { status, json } = await hub.api('POST', `/projections/${name}/rebuild`, body);
    expect(status).toBe(202);
    return json;
  };
  const ended = ({ id }: { id: string }) =>
    until('the run to end', async () => {
      const run = await hub.get(`/runs/${id}`);
      return run.state !== 'running' && run;
    });
  const verify = async (name: string) => (await ended(await start(name, { verify: true }))).result;
  const tidy = () =>
    until(
      'runs to tidy up',
      async () => (await sql('SELECT id FROM runs WHERE active')).length === 0,
    );
  const generations = async () =>
    (
      await sql(
        'SELECT generation FROM documents UNION SELECT generation FROM search_terms UNION SELECT generation FROM tallies',
      )
    ).length;

  /** Goes on with the numbers that have not been sent yet. */
  function traffic() {
    let isOn = true;
    const senders = range(4).map(async () => {
      while (isOn) {
        const n = sent++;
        await until(
          'a 200',
          async () =>
            (await hub.send('vrio', shipmentDelivery(n)).catch(() => undefined))?.status === 200,
        );
        await sleep(pauseMs);
      }
    });
    return (stopTraffic = async () => {
      isOn = false;
      await Promise.all(senders);
      await hub.settle();
    });
  }

  beforeAll(async () => {
    settings = await fresh();
    hub = await Hub.start({ settings: { ...settings, logLevel: 'warn' } });
    const history = new Traffic([hub], { most: HISTORY, senders: 32 });
    await until('the history', () => history.acknowledged.size === HISTORY);
    sent = HISTORY;
    await hub.settle();
    views = await Database.open(
      settings.database
        ? { dialect: 'postgres', url: settings.database }
        : { dialect: 'sqlite', file: join(hub.dir, 'data/views.sqlite'), synced: false },
      'view',
      [],
    );
  });
  afterEach(async () => {
    await stopTraffic?.();
    stopTraffic = undefined;
  });
  afterAll(async () => {
    await views?.close();
    await hub?.stop('SIGKILL');
  });

  it('ends a rebuild that is killed half-way, under traffic, equal to the live view', async () => {
    const shipments = await hub.list('/shipments');
    const deliveries = await hub.list('/deliveries');
    const stop = traffic();
    let run;
    // A rebuild is quick, so it may take several tries to catch one in the middle.
    await until('a kill in the middle', async () => {
      const { id } = await start('deliveries');
      do run = await hub.get(`/runs/${id}`);
      while (run.state === 'running' && run.events === 0);
      if (run.state !== 'running') return false;
      await hub.stop('SIGKILL');
      const [{ state }] = await sql('SELECT state FROM runs WHERE id = ?', id);
      await hub.start();
      return state === 'running';
    });
    expect(run).toMatchObject({ by: 'admin', secondsLeft: expect.any(Number) });
    expect(run.total).toBeGreaterThanOrEqual(2 * HISTORY);

    const other = await start('shipments');
    const seen = new Map();
    await until('both to end', async () => {
      // Readers never meet a half-built list, nor an older view than they have seen.
      const now = await hub.list('/shipments');
      expect(now.length).toBeGreaterThanOrEqual(Math.max(seen.size, shipments.length));
      expect(now.filter((view) => view.version < seen.get(view.externalId))).toEqual([]);
      for (const { externalId, version } of now) seen.set(externalId, version);
      return (await hub.list('/projections')).every(({ state }) => state === 'live');
    });
    expect([await ended(run), await ended(other)]).toMatchObject([
      { state: 'done' },
      { state: 'done' },
    ]);
    await stop();

    expect((await hub.list('/shipments')).slice(0, shipments.length)).toEqual(shipments);
    expect((await hub.list('/deliveries')).slice(0, HISTORY)).toEqual(deliveries);
    // One event for each delivery, so the rebuilds added none.
    expect(await expectAppliedOnce(hub, range(sent))).toHaveLength(sent);
    expect((await hub.list('/sources'))[0].deliveries).toEqual({
      applied: sent,
      pending: 0,
      passed: 0,
      dismissed: 0,
      parked: 0,
    });
    await tidy();
    expect(await generations()).toBe(2);
    expect(await hub.list('/parked')).toEqual([]);
  });

  it('finds no difference under traffic where there is none', async () => {
    const stop = traffic();
    const results = [await verify('shipments'), await verify('deliveries')];
    await stop();
    expect(results).toMatchObject([{ differences: [] }, { differences: [] }]);
    expect(results[1].compared).toBeGreaterThanOrEqual(HISTORY);
  });

  it('lists damage without fixing it, then fixes one stream, then all', async () => {
    const before = await hub.list('/shipments');
    await tidy();
    await sql(
      `UPDATE documents SET json = replace(json, '"provider":"vrio"', '"provider":"x"') WHERE stream = 'shipment-vrio:1'`,
    );
    await sql(`DELETE FROM documents WHERE stream = 'shipment-vrio:2'`);
    await sql(
      `UPDATE documents SET stream = 'shipment-vrio:ghost' WHERE stream = 'shipment-vrio:3'`,
    );
    const changed = {
      stream: 'shipment-vrio:1',
      problem: 'differs',
      fields: [{ path: 'document.provider', live: '"x"', fresh: '"vrio"' }],
    };
    expect((await verify('shipments')).differences).toEqual([
      changed,
      { stream: 'shipment-vrio:2', problem: 'missing', fields: [] },
      { stream: 'shipment-vrio:3', problem: 'missing', fields: [] },
      { stream: 'shipment-vrio:ghost', problem: 'not in the log', fields: [] },
    ]);
    expect((await hub.view('shipments', 'vrio', 1)).provider).toBe('x');

    const replay = (stream: string) => hub.api('POST', '/projections/shipments/replay', { stream });
    expect((await replay('shipment-vrio:1')).json).toEqual({ difference: changed });
    expect((await hub.view('shipments', 'vrio', 1)).provider).toBe('vrio');
    expect((await replay('shipment-vrio:none')).status).toBe(404);

    await ended(await start('shipments'));
    expect(await hub.list('/shipments')).toEqual(before);
    expect(await hub.list('/search?q=2')).toMatchObject([{ kind: 'shipments', id: '2' }]);
  });

  it('waits for a worker, can be cancelled, and rebuilds by itself for a new version', async () => {
    const before = await hub.list('/shipments');
    await tidy();
    await hub.stop();
    await hub.start({ args: ['--role', 'intake'] });
    const run = await start('deliveries');
    expect((await start('deliveries')).id).toBe(run.id);
    expect(
      (await hub.api('POST', '/projections/deliveries/rebuild', { verify: true })).json,
    ).toMatchObject({ status: 409, rule: 'run_under_way' });
    expect((await hub.api('POST', `/runs/${run.id}/cancel`)).json.state).toBe('cancelled');

    await sql(`UPDATE checkpoints SET version = 0 WHERE consumer = 'shipments'`);
    await sql(`UPDATE documents SET json = 'an older form' WHERE stream LIKE 'shipment-%'`);
    expect((await hub.api('GET', '/shipments')).status).toBe(503);
    expect(await hub.view('shipments', 'vrio', before[0].externalId)).toEqual(before[0]);
    expect(await hub.get('/search?q=2')).toMatchObject({ data: [], unsearched: ['shipments'] });
    expect((await hub.get('/status')).caughtUp).toBe(false);

    // With PostgreSQL the work is another instance's, and this one sees the switch.
    if (!settings.database) await hub.stop();
    const worker = await (settings.database
      ? Hub.start({ settings, args: ['--role', 'worker'] })
      : hub.start({ args: [] }));
    await hub.settle();
    expect(await hub.list('/shipments')).toEqual(before);
    expect((await hub.list('/runs')).slice(0, 2)).toMatchObject([
      { subject: 'shipments', by: null, state: 'done' },
      { id: run.id, state: 'cancelled' },
    ]);
    await hub.deliver('vrio', shipmentDelivery(1_000_000));
    expect((await hub.view('shipments', 'vrio', 200_000)).version).toBe(1);
    await tidy();
    expect(await generations()).toBe(2);
    await hub.send('vrio', shipmentDelivery(0), { secret: 'wrong' });
    await until('the refusal to show', async () => (await worker.list('/refusals')).length === 1);
    await worker.stop('SIGKILL');
  });
});
