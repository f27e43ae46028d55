// What an erasure finds, what follows it, and how it is applied again.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { VrioSimulator } from '#sandbox';
import { retranslate } from '../corrections/views';
import { scratch } from '../support/cli';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { apiOf, flowIn, flowPath, PATIENT } from '../support/rig';
import { bodyStatus, completed, delivered, erase, order, parcel, parked, passed } from './shop';

const ref = (kind: string, id: number) => ({ kind, source: 'shop', externalId: String(id) });
const named = ({ aggregates }) =>
  aggregates.map(({ kind, externalId, foundBy }) => `${kind} ${externalId} ${foundBy}`).sort();

const vrio = new VrioSimulator();
let settings;
let hub: Hub;
afterAll(() => vrio.stop());
beforeAll(async () => {
  await vrio.start();
  const sources = {
    shop: { provider: 'shopify', erase: true },
    plain: { provider: 'shopify' },
    vrio: { provider: 'vrio', api: apiOf(vrio, PATIENT), flows: { fulfilment: {} } },
  };
  settings = { sources };
  hub = await Hub.start({ settings });
});

const erasedAt = async (kind: string, id: number, source = 'shop') =>
  (await hub.view(kind, source, id)).erasedAt;
const exported = async () => {
  const file = join(scratch(), 'log.ndjson');
  expect((await hub.cli('export', file)).code).toBe(0);
  return readFileSync(file, 'utf8');
};

it('lists all that is about a person in a dry run, and then erases just that', async () => {
  const phone = '+44 20 7946 0123';
  const later = { updated_at: '2026-03-03T09:00:00-05:00' };
  const hers = [
    await delivered(hub, order(101, 'ana@example.com', { phone })),
    await delivered(hub, parcel(111, 101)),
    await delivered(hub, order(102, 'Ana@Example.com')),
    await delivered(hub, order(102, 'changed@example.com', later)),
    await delivered(hub, order(103, 'office@example.com', { note: 'For ana@example.com' })),
    await delivered(hub, passed({ id: 1, email: 'ana@example.com' })),
    await delivered(hub, passed({ id: 2, phone: '020 7946 0123' })),
    await delivered(hub, passed({ order_id: 101, note: 'Ring twice' })),
    await delivered(hub, parked(104, 'ana@example.com')),
    await delivered(hub, order(105, 'ana@example.com')),
  ];
  const others = [
    await delivered(hub, order(106, 'joana@example.com')),
    await delivered(hub, parcel(116, 106)),
    await delivered(hub, parked(107, 'ana@example.com.br')),
    await delivered(hub, passed({ customer_id: 101 })),
  ];
  await hub.api('POST', `/deliveries/${hers[9]}/dismiss`, { note: 'Asked by Surname105' });
  await hub.settle();
  const untouched = [
    await hub.view('orders', 'shop', 106),
    await hub.view('shipments', 'shop', 116),
  ];

  const dryRun = await erase(hub, { email: 'ana@example.com', dryRun: true });
  expect(named(dryRun)).toEqual([
    'orders 101 contact',
    'orders 102 contact',
    'orders 103 body',
    'orders 105 contact',
    'shipments 111 link',
  ]);
  expect(dryRun.deliveries.map(({ id }) => id).sort()).toEqual(hers.toSorted());
  expect(await erasedAt('orders', 101)).toBeNull();
  expect(await bodyStatus(hub, hers[0]!)).toBe(200);

  expect(await erase(hub, { email: 'ana@example.com' })).toEqual(dryRun);
  expect(await hub.view('orders', 'shop', 101)).toMatchObject({
    customer: null,
    total: { amount: 5490 },
    paymentStatus: 'authorized',
  });
  for (const id of hers) expect(await bodyStatus(hub, id)).toBe(410);
  for (const id of others) expect(await bodyStatus(hub, id)).toBe(200);
  expect([await hub.view('orders', 'shop', 106), await hub.view('shipments', 'shop', 116)]).toEqual(
    untouched,
  );

  const shown = JSON.stringify([await hub.list('/runs'), await hub.list('/actions')]);
  expect(shown + hub.output + (await exported())).not.toMatch(
    /(?<!jo)ana@example.com(?!.br)|Surname10[1-5]|Street111|7946 0123|Ring twice/i,
  );
  expect((await hub.api('POST', `/deliveries/${hers[8]}/retry`)).json).toMatchObject({
    rule: 'body_removed',
    detail: expect.stringContaining('removed by an erasure'),
  });
  expect(await retranslate(hub, { source: 'shop' })).toMatchObject({
    different: 0,
    withoutBody: 10,
  });
  expect(named(await erase(hub, { email: 'ana@example.com' }))).toEqual([]);
});

it("does not pass through a shipment to another person's order", async () => {
  await hub.deliver('shop', order(201, 'bo@example.com'), order(202, 'cy@example.com'));
  await hub.deliver('shop', parcel(211, 201));
  await hub.api('POST', '/links', { from: ref('shipments', 211), to: ref('orders', 202) });
  expect(named(await erase(hub, { email: 'bo@example.com' }))).toEqual([
    'orders 201 contact',
    'shipments 211 link',
  ]);
  await completed(hub);
  expect(await erasedAt('orders', 202)).toBeNull();

  // Nor when that is the only order that it has left.
  await hub.deliver('shop', parcel(211, 202, { updated_at: '2026-03-09T09:00:00-05:00' }));
  await completed(hub);
  expect(await hub.list('/shipments/shop/211/links')).toMatchObject([{ externalId: '202' }]);
  expect(await erasedAt('orders', 202)).toBeNull();
});

it('finds the bodies that have the id of an aggregate which only a body led to', async () => {
  const earlier = [
    await delivered(hub, passed({ order_id: 251 })),
    await delivered(hub, passed({ shipment_id: 261 })),
  ];
  await hub.deliver('shop', order(251, 'office@example.com', { note: 'For ida@example.com' }));
  await hub.deliver('shop', parcel(261, 251));
  await erase(hub, { email: 'ida@example.com' });
  for (const id of earlier) expect(await bodyStatus(hub, id)).toBe(410);
});

it('reaches what arrives later, even the aggregate itself, but not a new order', async () => {
  const result = await erase(hub, { aggregates: [ref('orders', 301)] });
  expect(result.aggregates).toMatchObject([{ isKnown: false }]);
  const late = [
    await delivered(hub, order(301, 'di@example.com')),
    await delivered(hub, parcel(311, 301)),
    await delivered(hub, passed({ order_id: 301, name: 'Surname301' })),
  ];
  await hub.deliver('shop', order(302, 'di.again@example.com'));
  await completed(hub);
  for (const id of late) expect(await bodyStatus(hub, id)).toBe(410);
  expect(await hub.view('shipments', 'shop', 311)).toMatchObject({ address: null, carrier: 'UPS' });
  expect(await exported()).not.toMatch(/di@example|Surname301|Street311/);
  expect(await erasedAt('orders', 302)).toBeNull();
});

it("erases on Shopify's request, but only for a source that opts in", async () => {
  const redact = fixture('shopify', 'customers.redact', {
    'customer.email': 'eva@example.com',
    orders_to_redact: [402],
  });
  await hub.deliver('shop', order(401, 'eva@example.com'), order(402, 'gift@example.com'));
  await hub.deliver('plain', redact);
  await completed(hub);
  expect(await erasedAt('orders', 401)).toBeNull();

  const request = await delivered(hub, redact);
  await completed(hub);
  for (const id of [401, 402]) expect(await erasedAt('orders', id)).not.toBeNull();
  expect(await bodyStatus(hub, request)).toBe(410);
  expect(await exported()).not.toMatch(/eva@example|gift@example/);
});

it("erases a person whom only operators' notes mention", async () => {
  const id = await delivered(hub, passed({ id: 3 }));
  await hub.api('POST', `/deliveries/${id}/dismiss`, { note: 'Asked by jo@example.com' });
  const distant = { 'webhook_data.shipment.date_scheduled': '2099-01-01 08:00:00' };
  await hub.deliver('vrio', fixture('vrio', 'shipment_scheduled', distant));
  const flow = 'fulfilment:vrio:640213';
  await flowIn(hub, flow, 'waiting');
  await hub.api('POST', `${flowPath(flow)}/cancel`, { note: 'jo@example.com has moved' });
  await hub.settle();
  const result = await erase(hub, { email: 'jo@example.com' });
  expect(result).toMatchObject({ actions: 2, flows: [flow] });
  expect(named(result)).toContain('shipments 640213 note');
  expect(await exported()).not.toContain('jo@example.com');
});

it("follows the id in the person's customer record, within its source", async () => {
  const record = passed({ id: 70, email: 'ida@example.com' });
  await hub.deliver('shop', order(701, 'old@example.com', { customer: { id: 70 } }), record);
  await hub.deliver('shop', order(702, 'jo@example.com', { customer: { id: 701 } }));
  await hub.deliver('plain', order(703, 'kim@example.com', { customer: { id: 70 } }));
  expect(named(await erase(hub, { email: 'ida@example.com' }))).toEqual(['orders 701 body']);
});

it('says what is wrong with a request, without repeating it', async () => {
  const refusal = async (body: object, headers = {}) => {
    const { status, json } = await hub.api('POST', '/erasures', body, headers);
    return `${status} ${json.detail}`;
  };
  expect(await refusal({})).toMatch(/^400 Say whom/);
  expect(await refusal({ email: 'Fay Example' })).toBe('400 email must be an email address');
  expect(await refusal({ phone: '12345' })).toMatch(/^400 phone must be/);
  const nowhere = { ...ref('orders', 1), source: 'nowhere' };
  expect(await refusal({ aggregates: [nowhere] })).toMatch(/^404 .*nowhere/);

  await hub.deliver('shop', order(501, 'fay@example.com'), order(502, 'gus@example.com'));
  const key = { 'idempotency-key': 'ticket-7' };
  const ask = async () =>
    (await hub.api('POST', '/erasures', { email: 'fay@example.com' }, key)).json;
  expect((await ask()).id).toBe((await ask()).id);
  expect(await refusal({ email: 'gus@example.com' }, key)).toMatch(/^4\d\d This Idempotency-Key/);
  await completed(hub);
});

it('applies past erasures again to a backup that has been restored', async () => {
  await hub.deliver('shop', order(601, 'hal@example.com'), passed({ email: 'hal@example.com' }));
  await hub.stop();
  const dir = scratch();
  cpSync(join(hub.dir, 'data'), join(dir, 'data'), { recursive: true });
  await hub.start();
  const dryRun = await hub.cli('erase', '--email', 'hal@example.com', '--dry-run');
  expect(dryRun.stdout).toContain('Would erase 1 aggregate, 2 bodies');
  const erased = await hub.cli('erase', '--email', 'hal@example.com');
  expect(erased).toMatchObject({ code: 0, stdout: expect.stringContaining('shop:601') });
  await hub.settle();
  writeFileSync(join(dir, 'erasures.json'), (await hub.cli('erasures', '--json')).stdout);
  await hub.stop();

  hub = await Hub.start({ settings, dir });
  expect(await exported()).toContain('hal@example.com');
  expect((await hub.cli('erase', '--from', 'erasures.json')).code).toBe(0);
  expect(await exported()).not.toContain('hal@example.com');
});

it('does nothing more when the derived tables are dropped', async () => {
  await completed(hub);
  const before = [await hub.list('/erasures'), (await hub.list('/feed')).length];
  await hub.stop();
  expect((await hub.cli('reset')).code).toBe(0);
  await hub.start();
  await completed(hub);
  expect([await hub.list('/erasures'), (await hub.list('/feed')).length]).toEqual(before);
});
