import { Client } from 'pg';
import { EsdbLogs, REAL_SERVER } from '../services/eventstoredb/logs';
import { PostgresServer } from '../services/postgres';
import { TcpProxy } from '../services/tcp-proxy';
import { fixture, fixtureNames } from '../support/fixtures';
import { Hub } from '../support/hub';
import { expectAppliedOnce, range, shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';

const logs = new EsdbLogs();
let postgres: PostgresServer;
beforeAll(async () => {
  postgres = await PostgresServer.start();
});
afterAll(async () => {
  logs.remove();
  await postgres?.remove();
});

const isRemote =
  REAL_SERVER !== undefined && !/\/\/(\S+@)?(127\.0\.0\.1|localhost):\d+[/?]/.test(REAL_SERVER);

it.each(isRemote ? ['database'] : ['database', 'eventStore'])(
  'answers 503 while the log in %s is silent or cut off, and recovers by itself',
  async (setting) => {
    const proxy = await TcpProxy.start(
      setting === 'database' ? await postgres.createDatabase() : await logs.fresh(),
    );
    const hub = await Hub.start({ settings: { [setting]: proxy.url } });
    await hub.deliver('vrio', shipmentDelivery(0));

    proxy.freeze();
    const large = (n: number) => JSON.stringify(shipmentDelivery(n)).padEnd(n > 10 ? 4_000_000 : 0);
    const answers = await Promise.all(range(40, 1).map((n) => hub.send('vrio', large(n))));
    expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([503]));
    // The answers came from the hub's own deadline and memory allowance, not from the log.
    await until('the deadline in the log', () =>
      hub.output.includes('Storing the delivery took over'),
    );
    await until('the shedding in the log', () => hub.output.includes('overloaded'));

    await proxy.cut();
    expect((await hub.send('vrio', shipmentDelivery(50))).status).toBe(503);
    await until('not ready', async () => (await hub.fetch('/health/ready')).status === 503);

    await proxy.mend();
    await until('a 200', async () => (await hub.send('vrio', shipmentDelivery(50))).status === 200);
    await expectAppliedOnce(hub, [0, 50]);
    await hub.stop();
    await proxy.remove();
  },
);

it('restores the same views from EventStoreDB after the whole SQL database is dropped', async () => {
  const settings = { database: await postgres.createDatabase(), eventStore: await logs.fresh() };
  const hub = await Hub.start({ settings });
  for (const source of ['vrio', 'points'])
    await hub.deliver(
      source,
      'not JSON',
      ...fixtureNames(source).map((name) => fixture(source, name)),
    );
  const everything = () =>
    Promise.all(['/orders', '/shipments', '/deliveries', '/feed'].map((path) => hub.list(path)));
  const before = await everything();
  expect(before.map((list) => list.length)).not.toContain(0);

  await hub.stop();
  await postgres.dropDatabase(settings.database);
  await hub.start();
  await hub.settle();
  expect(await everything()).toEqual(before);
  await hub.stop();
});

it('does not start on an empty log while the history is in the one that it had before', async () => {
  const old = await Hub.start();
  await old.deliver('vrio', shipmentDelivery(0));
  await old.stop();
  await old.cli('export', 'move.ndjson');

  const database = await postgres.createDatabase();
  const moved = await Hub.prepare({ dir: old.dir, settings: { database } });
  await expect(moved.start()).rejects.toThrow(/history in \S+events.sqlite.*tributary export/);
  await moved.cli('import', 'move.ndjson');
  await moved.start();
  expect((await moved.send('vrio', shipmentDelivery(0))).json.message).toBe('Already stored');
  await moved.stop();

  await expect(moved.start({ settings: { eventStore: await logs.fresh() } })).rejects.toThrow(
    'history in PostgreSQL',
  );
});

it('stops, rather than skip, when the log is restored from an older backup under it', async () => {
  const database = await postgres.createDatabase();
  const hub = await Hub.start({ settings: { database } });
  await hub.deliver('vrio', shipmentDelivery(0));
  const client = new Client(database);
  await client.connect();
  await client.query('DELETE FROM events WHERE position > 1').finally(() => client.end());

  await until(
    'the hub to stop',
    () => hub.output.includes('belongs to another event log') && hub.hasEnded,
  );
  expect(hub.process.exitCode).toBe(1);
});
