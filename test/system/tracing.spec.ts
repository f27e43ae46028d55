import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { StripeSimulator } from '#sandbox';
import { Collector } from '../services/collector';
import { SECRET } from '../support/adapter';
import { scratch } from '../support/cli';
import { Hub } from '../support/hub';
import { apiOf, Courier, flowIn } from '../support/rig';
import { shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';

const WEBHOOK = 'POST /webhooks/{source}';
const ERROR = 2;

let collector: Collector;
beforeEach(async () => (collector = await Collector.start()));
afterEach(() => collector.stop());

async function exportOf(hub: Hub): Promise<string> {
  const file = join(scratch(), 'log.ndjson');
  expect((await hub.cli('export', file)).code).toBe(0);
  return file;
}

it('follows a webhook to its capture and a destination in one trace, across a restart, and tells no secrets', async () => {
  const stripe = new StripeSimulator();
  await stripe.start();
  const pushed = new Map<string, string | undefined>();
  const receiver = createServer(async (request, response) => {
    const { type } = (await json(request)) as { type: string };
    pushed.set(type, request.headers.traceparent as string | undefined);
    response.end();
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  const books = {
    url: `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/hush`,
    secret: `whsec_${Buffer.alloc(24, 'key').toString('base64')}`,
    types: ['tributary.order.*'],
  };
  const source = {
    provider: 'stripe',
    api: apiOf(stripe, { timeout: '5s' }),
    flows: { capture: { when: 'authorized' } },
  };
  const hub = await Hub.start({
    settings: { sources: { stripe: source }, destinations: { books } },
    env: { ...collector.env, OTEL_EXPORTER_OTLP_HEADERS: 'x-team=shop' },
    args: ['--role', 'intake'],
  });
  const courier = new Courier(stripe, 'stripe', () => hub);
  try {
    const [authorized] = courier.intercept(() => stripe.authorize('pi_ada', {}));
    courier.held = [];
    expect((await hub.send('stripe', authorized)).status).toBe(200);
    await hub.send('stripe', 'ada@example.com is not JSON');
    await hub.send('stripe', authorized, { secret: 'another-secret-0123456789' });
    await hub.fetch('/webhooks/ada@example.com?token=hush', { method: 'POST', body: '{}' });
    await hub.stop();
    stripe.next('capture', 'act_and_drop');
    await hub.start({ args: [] });
    await flowIn(hub, 'capture:stripe:pi_ada', 'done');
    await until('the capture to be pushed', () => pushed.has('tributary.order.captured'));
    await hub.settle();
    expect(await hub.stop()).toBe(0);
  } finally {
    courier.stop();
    receiver.close().closeAllConnections();
    await stripe.stop();
  }

  const capture = collector.spans.find(({ name }) => name === 'stripe capture')!;
  const trace = collector.spans.filter(({ traceId }) => traceId === capture.traceId);
  const task = [WEBHOOK, 'translate', 'capture capture'];
  // The second attempt is under the first if the flow has heard by then what the first reported.
  const pathTo = (end) => [...new Set(collector.pathTo(end))];
  expect(pathTo(pushed.get('tributary.order.captured'))).toEqual([...task, 'push books']);
  expect(trace.filter(({ name }) => name !== 'push books').map(pathTo)).toEqual([
    [WEBHOOK],
    [WEBHOOK, 'translate'],
    [...task, 'stripe read_order'],
    [...task, 'stripe capture'],
    task,
    [...task, 'stripe read_order'],
    task,
  ]);
  expect(
    trace
      .filter(({ status }) => status.code === ERROR)
      .map((span) => span.attributes['error.type']),
  ).toEqual(['unknown', 'OutcomeUnknown']);
  expect(collector.spans.map(({ attributes }) => attributes['tributary.outcome'])).toEqual(
    expect.arrayContaining(['stored', 'refused', 'DeliveryParked']),
  );

  expect(collector.requests[0]).toMatchObject({ url: '/v1/traces', headers: { 'x-team': 'shop' } });
  const sent = collector.requests.map(({ body }) => body).join();
  for (const text of [
    'pi_ada',
    'ada@',
    'hush',
    'JSON',
    SECRET,
    stripe.key,
    books.secret,
    '127.0.0.1',
  ])
    expect(sent).not.toContain(text);
});

it('loads no SDK and stores nothing more without the variables', async () => {
  const probe = join(scratch(), 'probe.cjs');
  writeFileSync(
    probe,
    `process.on('exit', () => {
      const files = Object.keys(require.cache).filter((file) => /@opentelemetry.(?!api.)/.test(file));
      require('fs').writeSync(1, 'SDK files: ' + files.length);
    });`,
  );
  const hub = await Hub.start({ env: { NODE_OPTIONS: `--require "${probe}"` } });
  await hub.deliver('vrio', shipmentDelivery(1));
  await hub.stop();
  expect(hub.output).toContain('SDK files: 0');
  expect(readFileSync(await exportOf(hub), 'utf8')).not.toContain('traceparent');
});

it('works and stops cleanly while the collector hangs', async () => {
  collector.isHung = true;
  const hub = await Hub.start({ env: { ...collector.env, OTEL_BSP_SCHEDULE_DELAY: '10' } });
  await hub.deliver('vrio', shipmentDelivery(1));
  expect(await hub.list('/shipments')).toHaveLength(1);
  expect(await hub.stop()).toBe(0);
  expect(hub.output).toMatch(/spans could not be sent|Spans are dropped/);
});

it('sends protobuf unless told otherwise, under the name that it is given', async () => {
  const env = { ...collector.env, OTEL_EXPORTER_OTLP_PROTOCOL: '', OTEL_SERVICE_NAME: 'hub-eu' };
  const hub = await Hub.start({ env });
  await hub.send('vrio', shipmentDelivery(1));
  await hub.stop();
  expect(collector.requests[0]!.headers['content-type']).toBe('application/x-protobuf');
  expect(collector.requests[0]!.body.includes('hub-eu')).toBe(true);
});
