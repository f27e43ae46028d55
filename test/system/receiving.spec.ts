import { readdirSync, readFileSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { canonical, deliveryId, digest } from '#inbox';
import { SECRET } from '../support/adapter';
import { bytesOf, fixture } from '../support/fixtures';
import { Hub, KEYS } from '../support/hub';
import { shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';

const MIB = 1024 * 1024;
let hub: Hub;
let count = 0;
const fresh = () => bytesOf(shipmentDelivery(count++));

async function newest() {
  await hub.settle();
  const [delivery] = (await hub.get('/deliveries?order=newest&limit=1')).data;
  return delivery;
}

beforeAll(async () => {
  hub = await Hub.start({
    env: { TZ: 'Pacific/Auckland' },
    settings: {
      http: { trustedProxies: ['127.0.0.1'] },
      sources: {
        vrio: { provider: 'vrio' },
        points: { provider: 'points' },
        dzbuild: { provider: 'dzbuild' },
        rotating: { provider: 'vrio', secret: ['the-new-secret', 'the-old-secret'] },
        fenced: { provider: 'vrio', allowFrom: ['192.0.2.0/24'] },
      },
    },
  });
});

it('answers a delivery and its duplicate with exactly 200 and a receipt', async () => {
  const body = fresh();
  expect(await hub.send('vrio', body)).toMatchObject({
    status: 200,
    json: { status: 200, message: 'Stored' },
  });
  expect(await hub.send('vrio', body)).toMatchObject({
    status: 200,
    json: { status: 200, message: 'Already stored' },
  });
});

it("reads a time with no zone as UTC, not in the host's zone", async () => {
  await hub.deliver('vrio', fixture('vrio', 'shipment_scheduled'));
  expect((await hub.view('shipments', 'vrio', 640213)).scheduledFor).toBe(
    '2026-07-08T08:00:00.000Z',
  );
});

it('refuses what is not authentic with 401, and stores none of it', async () => {
  const before = await newest();
  const answers = [
    await hub.send('vrio', fresh(), { secret: 'another' }),
    await hub.send('vrio', fresh(), { signed: fresh() }),
    await hub.send('vrio', fresh(), { headers: { 'x-webhook-signature': 'zz' } }),
    await hub.fetch('/webhooks/vrio', { method: 'POST', body: fresh() }),
  ];
  expect(answers.map(({ status, json }) => [status, json.detail])).toEqual([
    [401, expect.stringContaining('does not match')],
    [401, expect.stringContaining('does not match')],
    [401, 'X-Webhook-Signature is malformed'],
    [401, 'X-Webhook-Signature is missing'],
  ]);
  expect(answers[3].json).toMatchObject({ status: 401, message: 'X-Webhook-Signature is missing' });
  expect(await newest()).toEqual(before);
});

it.each(['nobody', 'constructor'])('answers 404 for the unknown source %s', async (name) => {
  expect((await hub.fetch(`/webhooks/${name}`, { method: 'POST', body: '{}' })).status).toBe(404);
});

it('accepts both secrets during a rotation, and no other', async () => {
  const statusWith = async (secret: string) =>
    (await hub.send('rotating', fresh(), { secret })).status;
  expect(await Promise.all(['the-new-secret', 'the-old-secret', SECRET].map(statusWith))).toEqual([
    200, 200, 401,
  ]);
});

it('takes the sender from X-Forwarded-For only as far as a trusted proxy wrote it', async () => {
  const from = async (chain: string, to = hub) =>
    (await to.send('fenced', fresh(), { headers: { 'x-forwarded-for': chain } })).status;
  expect(await from('192.0.2.7')).toBe(200);
  expect(await from('192.0.2.7:50412, 127.0.0.1:443')).toBe(200);
  expect(await from('198.51.100.7')).toBe(403);
  expect(await from('192.0.2.7, 198.51.100.7')).toBe(403);

  const sources = { fenced: { provider: 'vrio', allowFrom: '192.0.2.0/24' } };
  expect(await from('192.0.2.7', await Hub.start({ settings: { sources } }))).toBe(403);
});

it.each([
  undefined,
  'text/plain',
  'application/x-www-form-urlencoded',
  'multipart/form-data',
  ';;',
  '',
])('takes the bytes when Content-Type is %p', async (type) => {
  const headers = type === undefined ? undefined : { 'content-type': type };
  expect((await hub.send('vrio', fresh(), { headers })).status).toBe(200);
  expect((await newest()).state).toBe('applied');
});

it('counts a byte-order mark for the signature and not for parsing', async () => {
  const plain = fresh();
  const marked = Buffer.concat([Buffer.from('\ufeff'), plain]);
  expect((await hub.send('vrio', marked, { signed: plain })).status).toBe(401);
  await hub.deliver('vrio', marked);
  const { id, state } = await newest();
  expect(state).toBe('applied');
  expect((await hub.api('GET', `/deliveries/${id}/body`)).bytes).toEqual(marked);
});

it('takes a gzipped body signed packed or unpacked, as one delivery', async () => {
  const [body, headers] = [fresh(), { 'content-encoding': 'gzip' }];
  expect((await hub.send('vrio', gzipSync(body), { headers })).json.message).toBe('Stored');
  expect((await hub.send('vrio', gzipSync(body), { headers, signed: body })).json.message).toBe(
    'Already stored',
  );
  const { id, state, size } = await newest();
  expect([state, size]).toEqual(['applied', gzipSync(body).length]);
  expect((await hub.api('GET', `/deliveries/${id}/body`)).bytes).toEqual(body);
});

it('takes 4 MiB, and answers 413 to more, before or after inflating', async () => {
  const sized = (bytes: number) => Buffer.from(fresh().toString().padEnd(bytes));
  expect((await hub.send('vrio', sized(4 * MIB))).status).toBe(200);
  expect((await hub.send('vrio', sized(4 * MIB + 1))).status).toBe(413);
  expect((await hub.send('vrio', sized(12 * MIB))).status).toBe(413);
  expect((await hub.send('vrio', gzipSync(sized(4 * MIB + 1)))).status).toBe(413);
});

it.each([
  ['an empty body', '', /not JSON/],
  ['text', 'status=ok', /not JSON/],
  ['bytes that are not UTF-8', Buffer.from('{"name":"Jo\xe3o"}', 'latin1'), /not valid utf-8/],
  ['damaged gzip', gzipSync('{"a":1}').subarray(0, 12), /gzipped body is damaged/],
  ['deep nesting', '['.repeat(100_000), /nested over 64/],
  ['no event name', '{"hello":1}', /webhook_event is missing/],
  ['no id', '{"webhook_event":"shipment_shipped"}', /shipment\.shipment_id is missing/],
])('stores %s and parks it with the cause', async (_name, body, reason) => {
  await hub.deliver('vrio', body);
  const delivery = await newest();
  expect(delivery).toMatchObject({ state: 'parked', reason: expect.stringMatching(reason) });
  expect((await hub.api('GET', `/deliveries/${delivery.id}/body`)).bytes).toEqual(bytesOf(body));
});

it('passes an unmodelled event through with every digit', async () => {
  const body = '{"webhook_event":"item_created","n":[18446744073709551615,0.10]}';
  await hub.deliver('vrio', body);
  expect((await newest()).state).toBe('passed');
  expect((await hub.api('GET', '/feed?limit=500')).bytes.toString()).toContain(`"payload":${body}`);
});

it('sheds load with 503 while stalled uploads hold its memory, and recovers', async () => {
  const head = `POST /webhooks/vrio HTTP/1.1\r\nHost: x\r\nContent-Length: ${4 * MIB}\r\n\r\n`;
  const stalled: Socket[] = [];
  const large = fresh()
    .toString()
    .padEnd(4 * MIB);
  let answer;
  do {
    const socket = connect(hub.port, '127.0.0.1').on('error', () => undefined);
    stalled.push(socket);
    await new Promise((written) => socket.write(head + ' '.repeat(3 * MIB), written));
    if (stalled.length >= 20) answer = await hub.send('vrio', large);
  } while (answer?.status !== 503 && stalled.length < 60);
  expect([answer?.status, answer?.headers.get('retry-after')]).toEqual([503, '5']);

  for (const socket of stalled) socket.destroy();
  await until('a 200', async () => (await hub.send('vrio', large)).status === 200);
});

it('logs JSON lines with correlation ids, and neither logs nor stores a secret', async () => {
  await hub.deliver('points', fixture('points', 'captured'));
  await hub.fetch(`/webhooks/vrio/nowhere?token=${SECRET}`, { method: 'POST' });
  const { id } = await newest();
  await until('the log line', () => hub.output.includes(id));
  const lines = hub.output
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(
    expect.objectContaining({ correlationId: id, msg: 'Delivery stored' }),
  );

  const data = join(hub.dir, 'data');
  const stored = readdirSync(data).map((file) => readFileSync(join(data, file), 'latin1'));
  const leaks = [hub.output, ...stored].filter(
    (text) => text.includes(SECRET) || text.includes(KEYS.admin),
  );
  expect(leaks).toHaveLength(0);
});

it('stores each of the events that differ only in their occurrence once', async () => {
  const signup = { event: 'signup.counted', occurred_at: '2026-06-02T10:10:00Z', data: {} };
  const send = async (delivery_id: string) =>
    (await hub.send('dzbuild', { ...signup, delivery_id })).json.message;
  expect(await send('a')).toBe('Stored');
  // The first has the id that every release has given it.
  const id = deliveryId('dzbuild', digest(canonical(signup)));
  expect(await newest()).toMatchObject({ id, state: 'passed' });

  const answers = await Promise.all(['a', 'b', 'c', 'b', 'c'].map(send));
  expect(answers.filter((answer) => answer === 'Stored')).toHaveLength(2);
  expect(answers[0]).toBe('Already stored');
  await hub.settle();
  expect(await hub.list('/deliveries?source=dzbuild')).toHaveLength(3);
});
