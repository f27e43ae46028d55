import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { sqliteDriver } from '#platform/runtime';
import { signedRequest, sourceOf } from '../support/adapter';
import { Hub } from '../support/hub';
import { expectAppliedOnce, range, shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';

// The hub allows an upload 30 seconds, so these begin before the other tests and are judged last.
const uploads: { answer: string; isClosed: boolean }[] = [];
beforeAll(async () => {
  const { port } = await Hub.start();
  for (const trickle of ['', ' ']) {
    const upload = { answer: '', isClosed: false };
    const socket = connect(port, '127.0.0.1').on('error', () => undefined);
    socket.write('POST /webhooks/vrio HTTP/1.1\r\nHost: x\r\nContent-Length: 9999\r\n\r\n{');
    const timer = setInterval(() => socket.write(trickle), 700);
    socket.on('data', (text) => (upload.answer += text));
    socket.on('close', () => {
      clearInterval(timer);
      upload.isClosed = true;
    });
    uploads.push(upload);
  }
});

it('answers 503 and never 200 once the disk takes no more, and loses nothing', async () => {
  // The system refuses to grow a file past this limit, as it does on a full disk.
  const hub = await Hub.start({ before: 'ulimit -f 2000' });
  const answers = [];
  for (let n = 0; answers.filter(({ status }) => status === 503).length < 20 && n < 5000; n++)
    answers.push(await hub.send('vrio', JSON.stringify(shipmentDelivery(n)).padEnd(20_000)));

  expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([200, 503]));
  expect(answers.at(-1)!.headers.get('retry-after')).toBe('5');
  expect((await hub.fetch('/health/live')).status).toBe(200);

  await hub.stop('SIGKILL');
  await hub.start({ before: ':' });
  await expectAppliedOnce(
    hub,
    range(answers.length).filter((n) => answers[n]!.status === 200),
  );
});

it('answers 503 while the log is unwritable, and recovers by itself', async () => {
  const hub = await Hub.start();
  const other = new (sqliteDriver())(join(hub.dir, 'data/events.sqlite'));
  other.exec('BEGIN IMMEDIATE');
  expect((await hub.send('vrio', shipmentDelivery(1))).status).toBe(503);
  await until('not ready', async () => (await hub.fetch('/health/ready')).status === 503);

  other.close();
  await until('ready', async () => (await hub.fetch('/health/ready')).status === 200);
  expect((await hub.send('vrio', shipmentDelivery(1))).json.message).toBe('Stored');
  await expectAppliedOnce(hub, [1]);
});

it('shows the backlog and its cause while the views are unwritable', async () => {
  const hub = await Hub.start();
  await hub.deliver('vrio', shipmentDelivery(0));
  const other = new (sqliteDriver())(join(hub.dir, 'data/views.sqlite'));
  other.exec('BEGIN IMMEDIATE');
  await Promise.all(range(3, 1).map((n) => hub.send('vrio', shipmentDelivery(n))));
  await until('the error, which cannot be stored either', async () => {
    const { consumers } = await hub.get('/status');
    return consumers.find(({ name }) => name === 'deliveries').fault?.includes('locked');
  });
  const counts = async () => (await hub.get('/sources')).data[0].deliveries;
  await until('the backlog', async () => (await counts()).pending === 3);
  expect(await counts()).toMatchObject({ applied: 1, pending: 3 });

  other.close();
  await hub.settle();
  expect(await counts()).toMatchObject({ applied: 4, pending: 0 });
  await hub.stop();
});

it('finishes the request in hand on SIGTERM, then exits cleanly', async () => {
  const hub = await Hub.start();
  const { body, headers } = signedRequest(sourceOf('vrio'), shipmentDelivery(1));
  const slow = request(`${hub.url}/webhooks/vrio`, {
    method: 'POST',
    headers: { ...headers, expect: '100-continue' },
  });
  await once(slow, 'continue');

  const exited = hub.stop();
  await until('the drain to begin', () => hub.output.includes('draining'));
  const [answer] = await once(slow.end(body), 'response');
  expect(answer.resume().statusCode).toBe(200);
  expect(await exited).toBe(0);

  // Intake alone processes nothing, so the view was made during the drain.
  await hub.start({ args: ['--role', 'intake'] });
  expect((await hub.view('shipments', 'vrio', 0)).version).toBe(1);
});

it('adds no second event for a delivery that was applied just before a crash', async () => {
  const hub = await Hub.start();
  await hub.deliver('vrio', shipmentDelivery(0));
  await hub.stop();
  // As a kill leaves it between the aggregate's event and the delivery's outcome.
  const log = new (sqliteDriver())(join(hub.dir, 'data/events.sqlite'));
  expect(log.prepare("DELETE FROM events WHERE type = 'DeliveryApplied'").run().changes).toBe(1);
  log.close();
  rmSync(join(hub.dir, 'data/views.sqlite'));

  await hub.start();
  expect(await expectAppliedOnce(hub, [0])).toHaveLength(1);
});

it('refuses a second process on one SQLite folder', async () => {
  const hub = await Hub.start();
  const second = await Hub.prepare({ dir: hub.dir });
  expect(await second.cli('serve')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('another Tributary process is using it'),
  });
});

it('stops with the cause, rather than skip, when the log is not the one that it has read', async () => {
  const hub = await Hub.start();
  await hub.deliver('vrio', shipmentDelivery(1));
  await hub.stop();
  rmSync(join(hub.dir, 'data/events.sqlite'));
  expect(await hub.cli('serve')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('belongs to another event log'),
  });

  await hub.cli('reset');
  await hub.start();
  expect(await hub.list('/shipments')).toEqual([]);
});

it('cuts off an upload that stalls, and one that trickles', async () => {
  await until('the uploads to be cut off', () => uploads.every(({ isClosed }) => isClosed));
  // The one that goes on writing may meet a reset before it reads its answer.
  expect(uploads[0]!.answer).toMatch(/^HTTP\/1.1 408/);
});
