import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { Hub } from './hub.js';
import { orderIn, paymentIn } from './samples.js';
import { Services } from './services.js';

const DATA_DIR = mkdtempSync(join(tmpdir(), 'bookshop-'));
const services = new Services();
const url = await services.start();
const hub = new Hub({
  ...{ DATA_DIR, REVIEW_AFTER: '200ms' },
  ...{ MAILER_URL: url, MAILER_KEY: 'mailer-key', TILLPAY_URL: url, TILLPAY_KEY: 'tillpay-key' },
});

before(() => hub.start());
after(async () => {
  await hub.kill();
  services.stop();
  rmSync(DATA_DIR, { recursive: true });
});

test('the mapping makes an order', async () => {
  await hub.send('shop', orderIn('new', '2026-03-02T09:30:00Z'));
  await hub.caughtUp();
  const { status, total } = await hub.get('/orders/shop/B-1001');
  assert.deepEqual([status, total], ['pending', { amount: 2490, currency: 'EUR' }]);
});

test('a payment that Tillpay holds is captured once', async () => {
  await hub.send('till', paymentIn('held'));
  await hub.send('till', paymentIn('held'));
  await hub.finished('capture:till:pay_1001');
  await hub.caughtUp();
  assert.equal((await hub.get('/orders/till/pay_1001')).paymentStatus, 'paid');
  assert.equal(services.captures, 1);
});

test('one mail goes out, though the hub is killed as it does', { timeout: 120_000 }, async () => {
  const killed = new Promise((resolve) => (services.onMail = () => hub.kill().then(resolve)));
  await hub.send('shop', orderIn('arrived', '2026-03-04T09:30:00Z'));
  await killed;
  await hub.start();

  const { reason, steps } = await hub.finished('review:shop:B-1001');
  assert.equal(reason, 'Asked in mail m_1');
  assert.deepEqual(
    services.mails.map(({ to }) => to),
    ['reader@example.com'],
  );
  assert.equal(steps.filter(({ kind }: { kind: string }) => kind === 'claimed').length, 2);
});

test('the projection is rebuilt while it serves, and nobody is called again', async () => {
  const read = async () => (await hub.get('/projections/lead-times/documents?status=quick')).data;
  await hub.caughtUp();
  const documents = await read();
  assert.equal(documents.length, 1);
  assert.equal(documents[0].document.hours, 48);

  let isRebuilding = true;
  const rebuild = hub.cli('rebuild', 'lead-times').finally(() => (isRebuilding = false));
  while (isRebuilding) assert.deepEqual(await read(), documents);

  const { state, events } = await rebuild;
  assert.equal(state, 'done');
  assert.ok(events > 0);
  assert.deepEqual(await read(), documents);
  assert.deepEqual([services.mails.length, services.captures], [1, 1]);
});
