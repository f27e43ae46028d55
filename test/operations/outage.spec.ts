import { PostgresServer } from '../services/postgres';
import { Hub, KEYS } from '../support/hub';
import { shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';

let postgres: PostgresServer;
beforeAll(async () => {
  postgres = await PostgresServer.start();
});
afterAll(() => postgres?.remove());

it('keeps serving its own metrics, and keeps its refusals, while the database is unavailable', async () => {
  const hub = await Hub.start({ settings: { database: await postgres.createDatabase() } });
  await postgres.stop();
  expect((await hub.send('vrio', shipmentDelivery(0))).status).toBe(503);
  await hub.send('vrio', shipmentDelivery(0), { secret: 'wrong' });
  const headers = { authorization: `Bearer ${KEYS.read}` };
  const text = (await hub.fetch('/metrics', { headers })).bytes.toString();
  expect(text).toContain('tributary_storage_up 0');
  expect(text).toContain('tributary_webhooks_total{source="vrio",outcome="unavailable"} 1');

  await until('a write to fail', () => hub.output.includes('Refusals will be written later'));
  await postgres.resume();
  const refusals = await until(
    'the refusals',
    async () => (await hub.api('GET', '/refusals')).json.data?.[0],
  );
  expect(refusals).toMatchObject({ source: 'vrio', count: 1 });
});
