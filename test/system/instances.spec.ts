import { Client } from 'pg';
import { describeWithKafka, KafkaBroker } from '../services/kafka';
import { PostgresServer } from '../services/postgres';
import { Hub } from '../support/hub';
import { expectPublished } from '../support/kafka';
import { expectAppliedOnce, shipmentDelivery, Traffic } from '../support/traffic';
import { until } from '../support/until';

let postgres: PostgresServer;
beforeAll(async () => {
  postgres = await PostgresServer.start();
});
afterAll(() => postgres?.remove());

/** The distinct holders of the leases, or none while any lease is free. */
async function holders(hub: Hub, ofName = /./): Promise<string[]> {
  const { consumers = [] } = (await hub.api('GET', '/status')).json as {
    consumers?: { name: string; worker: string }[];
  };
  const workers = consumers.filter(({ name }) => ofName.test(name)).map(({ worker }) => worker);
  return workers.every(Boolean) ? [...new Set(workers)] : [];
}

it('splits intake from work, and translation among the workers', async () => {
  const settings = { database: await postgres.createDatabase() };
  const role = (name: string) => Hub.start({ settings, args: ['--role', name] });
  const intake = await role('intake');
  expect((await intake.send('vrio', shipmentDelivery(0))).status).toBe(200);
  expect(await intake.get('/status')).toMatchObject({ caughtUp: false });
  expect((await intake.cli('reset')).stderr).toContain('A hub is running');

  const workers = await Promise.all([role('worker'), role('worker')]);
  expect((await workers[0].send('vrio', shipmentDelivery(1))).status).toBe(503);
  await until('both to translate', async () => (await holders(intake, /^translator/)).length === 2);
  await expectAppliedOnce(intake, [0]);
  await Promise.all([intake, ...workers].map((hub) => hub.stop()));
  expect(await intake.cli('reset')).toMatchObject({ code: 0 });

  // Logical replication and change capture need one on every table.
  const client = new Client(settings.database);
  await client.connect();
  const keyless = await client
    .query(
      `SELECT relname FROM pg_stat_user_tables
       WHERE NOT EXISTS (SELECT FROM pg_index WHERE indrelid = relid AND indisprimary)`,
    )
    .finally(() => client.end());
  expect(keyless.rows).toEqual([]);
});

describeWithKafka('two instances on PostgreSQL and Kafka', () => {
  let broker: KafkaBroker;
  beforeAll(async () => {
    broker = await KafkaBroker.start();
  }, 600_000);
  afterAll(() => broker?.remove());

  it('lose nothing and apply nothing twice through a kill, a pause and a restart of the database', async () => {
    const settings = {
      database: await postgres.createDatabase(),
      kafka: { brokers: [broker.address], partitions: 2 },
    };
    // Together, so that they also race to migrate.
    const [a, b] = await Promise.all([Hub.start({ settings }), Hub.start({ settings })]);
    const traffic = new Traffic([a, b], { senders: 4, pauseMs: 120 });
    const sharedBy = async (count: number, seenFrom: Hub) => {
      await until(`${count} holders`, async () => (await holders(seenFrom)).length === count);
      const target = traffic.acknowledged.size + 40;
      await until('more traffic', () => traffic.acknowledged.size >= target);
    };
    await sharedBy(2, a);

    await a.stop('SIGKILL');
    await sharedBy(1, b);
    await a.start();
    await sharedBy(2, b);

    b.process.kill('SIGSTOP');
    await sharedBy(1, a);
    b.process.kill('SIGCONT');
    await sharedBy(2, a);

    await postgres.stop();
    await until('a 503', () => traffic.statuses.has(503));
    await postgres.resume();
    await sharedBy(2, a);
    await traffic.stop();

    const feed = await expectAppliedOnce(a, traffic.acknowledged);
    await expectPublished(broker, 'tributary.shipment.events.v1', feed);
    expect(await b.list('/parked')).toEqual([]);
    expect(await Promise.all([a.stop(), b.stop()])).toEqual([0, 0]);
  }, 300_000);
});

it('check --connect reaches PostgreSQL', async () => {
  const hub = await Hub.prepare({ settings: { database: await postgres.createDatabase() } });
  expect(await hub.cli('check', '--connect')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Reached    PostgreSQL'),
  });
});
