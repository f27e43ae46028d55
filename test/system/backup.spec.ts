import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { newEvent, SqlEventStore } from '#event-store';
import { Collector } from '../services/collector';
import { CLI, scratch } from '../support/cli';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { onEveryLog } from '../support/logs';
import { range, shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';

const file = join(scratch(), 'log.ndjson');
const everything = (hub: Hub) =>
  Promise.all(['/shipments', '/deliveries', '/feed'].map((path) => hub.list(path)));
const eventLines = (path: string) => readFileSync(path, 'utf8').split('\n').slice(1, -2);
let original: unknown;

beforeAll(async () => {
  // Traced, so that the events have all the metadata that they can have.
  const collector = await Collector.start();
  const hub = await Hub.start({ env: collector.env });
  const odd = fixture('vrio', 'shipment_scheduled', {
    'webhook_data.shipment.shipment_status_id': '\u2028\0\ud800',
  });
  await hub.deliver(
    'vrio',
    odd,
    Buffer.from([0xff, 0]),
    JSON.stringify(shipmentDelivery(0)).padEnd(2_000_000),
  );
  await hub.deliver('vrio', ...range(60).map(shipmentDelivery));
  original = await everything(hub);
  // While the hub runs.
  expect(await hub.cli('export', file)).toMatchObject({ code: 0, stderr: '' });
  await hub.stop();
  await collector.stop();
  expect(readFileSync(file, 'utf8').includes('"traceparent":"00-')).toBe(true);
});

onEveryLog((fresh) => {
  it('moves the history with its ids, order and knowledge of duplicates', async () => {
    const hub = await Hub.prepare({ settings: await fresh() });
    expect(await hub.cli('import', file)).toMatchObject({ code: 0, stderr: '' });
    const again = join(hub.dir, 'again.ndjson');
    await hub.cli('export', again);
    expect(eventLines(again).join() === eventLines(file).join()).toBe(true);

    await hub.start();
    expect((await hub.send('vrio', shipmentDelivery(7))).json.message).toBe('Already stored');
    await hub.settle();
    expect(await everything(hub)).toEqual(original);
    await hub.stop();
  });
});

it('resumes an import that was killed, and no hub starts on half a log', async () => {
  const source = await Hub.prepare();
  const logOf = ({ dir }: Hub) =>
    SqlEventStore.open({ dialect: 'sqlite', file: join(dir, 'data/events.sqlite'), synced: false });
  const many = await logOf(source);
  const cause = { correlationId: 'c', causationId: null };
  await Promise.all(
    range(60_000).map((n) => many.append(`filler-${n}`, -1, [newEvent('Filled', { n }, cause)])),
  );
  await many.close();
  const long = join(source.dir, 'long.ndjson');
  await source.cli('export', long);

  const hub = await Hub.prepare();
  const target = await logOf(hub);
  const importing = spawn(process.execPath, [CLI, 'import', long, '--config', hub.configFile]);
  await until('the first events', () => target.head());
  importing.kill('SIGKILL');
  await once(importing, 'exit');
  await target.close();
  expect((await hub.cli('serve')).stderr).toContain('has not finished. Run it again');

  const { events, alreadyThere } = JSON.parse((await hub.cli('import', long, '--json')).stdout);
  expect(events).toBe(60_000);
  expect(alreadyThere).toBeGreaterThan(0);
  const again = join(hub.dir, 'again.ndjson');
  await hub.cli('export', again);
  expect(eventLines(again).join() === eventLines(long).join()).toBe(true);
});

it.each([
  ['cut off inside a line', (text: string) => text.slice(0, -2000), /is cut off/],
  ['cut off between lines', (text: string) => text.slice(0, text.lastIndexOf('{')), /is cut off/],
  ['edited', (text: string) => text.replace('Missoula', 'Missoulo'), /checksum does not match/],
  ['something else', () => '{"hello":1}\n', /not a Tributary export/],
])('refuses a file that is %s, and writes nothing', async (_name, spoil, cause) => {
  const hub = await Hub.prepare();
  const spoiled = join(hub.dir, 'spoiled.ndjson');
  writeFileSync(spoiled, spoil(readFileSync(file, 'utf8')));
  expect(await hub.cli('import', spoiled)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(cause),
  });
  expect((await hub.cli('export', spoiled)).stderr).toContain('The event log is empty');
});

it('refuses a target that holds other history', async () => {
  const hub = await Hub.start();
  await hub.deliver('vrio', shipmentDelivery(0));
  await hub.stop();
  expect(await hub.cli('import', file)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('holds other history'),
  });
});
