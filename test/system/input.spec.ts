import { execFileSync } from 'node:child_process';
import { RUN_CLI } from '../support/cli';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { range } from '../support/traffic';

let hub: Hub;
beforeAll(async () => {
  hub = await Hub.start();
});

const shipment = (event: number, id: string, status: string) =>
  fixture('vrio', 'shipment_scheduled', {
    webhook_event_id: event,
    'webhook_data.shipment.shipment_id': id,
    'webhook_data.shipment.shipment_status_id': status,
  });

it('reads a body in the charset that its request declares', async () => {
  const body = Buffer.from(JSON.stringify(shipment(1, 'latin', 'Não')), 'latin1');
  await hub.send('vrio', body, { headers: { 'content-type': 'application/json; charset=latin1' } });
  await hub.settle();
  expect((await hub.get('/shipments/vrio/latin')).providerStatus).toBe('Não');
});

it('exports to standard output and imports from standard input', async () => {
  await hub.deliver('vrio', shipment(2, 'piped', 'new'));
  const { stdout: input, stderr } = await hub.cli('export', '-');
  const [events] = /\d+/.exec(stderr)!;
  const { configFile } = await Hub.prepare();
  const command = [...RUN_CLI, 'import', '-', '--config', configFile];
  expect(execFileSync(process.execPath, command, { input }).toString()).toContain(
    `holds the ${events} events of standard input`,
  );
});

it('ends a page at 8 MiB, and loses nothing to that', async () => {
  const long = 'x'.repeat(3_000_000);
  const ids = ['a', 'a', 'a', 'a', 'b', 'c', 'd'];
  await hub.deliver('vrio', ...ids.map((id, at) => shipment(10 + at, id, long)));
  expect((await hub.get('/shipments?order=newest')).data).toHaveLength(3);
  const listed = (await hub.list('/shipments')).map(({ externalId }) => externalId);
  expect(listed.slice(-4)).toEqual([...'abcd']);
  expect((await hub.get('/shipments/vrio/a/events')).data).toHaveLength(3);
  expect(await hub.list('/shipments/vrio/a/events')).toHaveLength(4);
});

it.each([
  [/nested over 32/, `{"from":${'{"a":'.repeat(20_000)}1${'}'.repeat(20_000)}}`],
  [/over 500 keys/, Object.fromEntries(range(501).map((n) => [`k${n}`, 1]))],
  [/over 20000 values/, { from: range(20_000) }],
])('refuses an API body that is %s', async (cause, body) => {
  const { status, json } = await hub.api('POST', '/links', body);
  expect([status, json.detail]).toEqual([400, expect.stringMatching(cause)]);
});

it('does not repeat a URL that it cannot read', async () => {
  const { status, bytes } = await hub.fetch('/webhooks/s%?token=hunter2', { method: 'POST' });
  expect(status).toBe(400);
  expect(bytes.toString()).not.toContain('hunter2');
});
