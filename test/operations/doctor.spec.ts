import { join } from 'node:path';
import { newChain, newEvent, SqlEventStore } from '#event-store';
import { sqliteDriver } from '#platform/runtime';
import { Hub } from '../support/hub';
import { range, shipmentDelivery, Traffic } from '../support/traffic';
import { until } from '../support/until';

let hub: Hub;
beforeAll(async () => {
  hub = await Hub.start();
  await hub.deliver('vrio', ...range(11).map(shipmentDelivery));
});

const doctor = async (...args: string[]) => {
  const { code, stdout } = await hub.cli('doctor', '--json', ...args);
  return { code, ...JSON.parse(stdout) };
};

function changeViews(sql: string) {
  const views = new (sqliteDriver())(join(hub.dir, 'data/views.sqlite'));
  views.exec(sql);
  views.close();
}

it('finds nothing under live traffic, or in an aggregate whose reports are all withdrawn', async () => {
  const [{ correlationid }] = await hub.list('/shipments/vrio/2/events');
  await hub.api('POST', `/deliveries/${correlationid}/dismiss`);
  await hub.settle();
  expect((await hub.api('GET', '/shipments/vrio/2')).status).toBe(404);

  const traffic = new Traffic([hub], { senders: 4, pauseMs: 40 });
  traffic.sent = 100;
  await until('more than a page', () => traffic.acknowledged.size > 150);
  const result = await doctor().finally(() => traffic.stop());
  expect(result).toMatchObject({ code: 0, findings: [] });
  expect(result.events).toBeGreaterThan(500);
  await hub.settle();
});

it('names a view that is missing or behind, and commands that repair them', async () => {
  changeViews(`DELETE FROM documents WHERE stream = 'shipment-vrio:0';
               UPDATE documents SET revision = 1 WHERE stream = 'shipment-vrio:1'`);
  const { code, findings } = await doctor();
  expect(code).toBe(2);
  expect(findings.map(({ repair }: { repair: string }) => repair)).toEqual([
    'tributary rebuild shipments --stream shipment-vrio:0',
    'tributary rebuild shipments --stream shipment-vrio:1',
  ]);
  for (const stream of ['shipment-vrio:0', 'shipment-vrio:1'])
    await hub.api('POST', '/projections/shipments/replay', { stream });
  expect((await hub.get('/doctor')).findings).toEqual([]);
});

it('names a delivery that the translator has passed, and a consumer that stands still', async () => {
  await hub.stop();
  await hub.start({ args: ['--role', 'intake'] });
  await hub.send('vrio', shipmentDelivery(90_000));
  const stream = expect.stringMatching(/^delivery-/);
  const { upTo } = await hub.get('/doctor');
  changeViews(`UPDATE checkpoints SET position = '${upTo}' WHERE consumer = 'translator'`);
  expect(await doctor('--patience', '1')).toMatchObject({
    code: 2,
    findings: [
      { stream, problem: 'is where deliveries stands still, with 1 event to go' },
      { stream, problem: expect.stringContaining('has no outcome') },
    ],
  });
});

it.each([
  ['type', 'ShipmentTeleported', 1, 0],
  ['schema version', 'ShipmentShipped', 2, 1],
])('lets no reader pass an event of an unknown %s', async (_what, type, schemaVersion, id) => {
  const hub = await Hub.start();
  await hub.deliver('vrio', shipmentDelivery(id * 5));
  const file = join(hub.dir, 'data/events.sqlite');
  const log = await SqlEventStore.open({ dialect: 'sqlite', file, synced: false });
  const stream = `shipment-vrio:${id}`;
  const event = newEvent(type, (await log.readLast(stream))!.data, newChain());
  await log.append(stream, 0, [{ ...event, metadata: { ...event.metadata, schemaVersion } }]);
  await log.close();
  expect((await hub.send('vrio', shipmentDelivery(id * 5 + 1))).status).toBe(200);

  const status = await until('the projection and the translator to stop', async () => {
    const status = await hub.get('/status');
    const stopped = status.consumers.filter(
      ({ name, fault }: { name: string; fault: string | null }) =>
        ['shipments', 'translator'].includes(name) && fault?.includes(type),
    );
    return stopped.length === 2 && status;
  });
  expect(status.caughtUp).toBe(false);
  expect(await hub.list('/parked')).toEqual([]);
  const feed = await hub.get('/feed');
  expect(feed.data).toHaveLength(1);
  expect((await hub.api('GET', `/feed?after=${feed.next}`)).status).toBe(503);
  expect((await hub.api('GET', `/shipments/vrio/${id}?at=2999-01-01`)).status).toBe(503);
  const { next } = await hub.get('/doctor');
  expect((await hub.get(`/doctor?after=${next}`)).findings).toMatchObject([{ stream }]);
  await hub.stop('SIGKILL');
});
