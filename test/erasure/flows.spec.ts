// What each flow does when its subject is erased, and what its steps and documents keep.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import {
  OpendockSimulator,
  PointsSimulator,
  SalesboothSimulator,
  ShopipixelSimulator,
  VrioSimulator,
} from '#sandbox';
import { redactor } from '../../apps/hub/src/server/redactor';
import { folderWith } from '../plugins/folder';
import { SECRET } from '../support/adapter';
import { Hub } from '../support/hub';
import {
  apiOf,
  callsOf,
  Courier,
  DAY,
  flowIn,
  flowPath,
  gate,
  inMs,
  PATIENT,
} from '../support/rig';
import { until } from '../support/until';
import { erase } from './shop';

/** It is in everything that must go. */
const NAME = 'Quillfeather';
const PDF = Buffer.from(`%PDF-1.4\n${NAME}\n%%EOF`);

let hub: Hub;
const simulators = {
  points: new PointsSimulator(),
  vrio: new VrioSimulator(),
  dock: new OpendockSimulator(),
  booth: new SalesboothSimulator(),
  pixel: new ShopipixelSimulator(),
  anonymous: new ShopipixelSimulator(),
};
const { points, vrio, dock, booth, pixel, anonymous } = simulators;
const couriers = Object.entries(simulators).map(
  ([name, each]) => new Courier(each, name, () => hub),
);

const mails: string[] = [];
const slowMails = gate();
const mailer = createServer(({ url = '' }, response) => {
  mails.push(url);
  void Promise.resolve(url.endsWith('slow') && slowMails.opened).then(() => response.end('{}'));
});

const settle = () => Promise.all(couriers.map((each) => each.settle()));
async function eraseAll(kind: string, source: string, ...ids: string[]) {
  await settle();
  await erase(hub, { aggregates: ids.map((externalId) => ({ kind, source, externalId })) });
}
const quoting = (status: number) => async () => ({ status, body: { message: `Not ${NAME}` } });
const shown = async (id: string) => JSON.stringify(await hub.get(flowPath(id)));

function orderEvent(type: string, id: string) {
  const customer = { email: `${NAME}@example.com`, firstName: 'Ada', lastName: NAME };
  const data = { id, totals: { total: { amount: 2010, currency: 'EUR' } }, customer };
  return { id: `${type}-${id}`, type: `order.${type}`, createdAt: new Date(), data };
}

/** The hub's helper can't sign for a source with a plug-in's flows. */
async function deliverToShop(...events: object[]) {
  for (const event of events) {
    const init = { method: 'POST', body: JSON.stringify(event) };
    expect((await hub.fetch(`/webhooks/shop?token=${SECRET}`, init)).status).toBe(200);
  }
  await hub.settle();
}

beforeAll(async () => {
  for (const each of Object.values(simulators)) await each.start();
  await once(mailer.listen(0, '127.0.0.1'), 'listening');
  const baseUrl = `http://127.0.0.1:${(mailer.address() as AddressInfo).port}`;
  const mailing = { api: { baseUrl, key: 'mail-key', ...PATIENT } };
  const source = (provider, simulator, flows) => ({
    provider,
    api: apiOf(simulator, PATIENT),
    flows,
  });
  const receiver = (simulator, customer) => ({
    ...source('shopipixel', simulator, { conversions: { from: ['shop'], customer } }),
    secret: undefined,
  });
  const { key: password, ...dockApi } = apiOf(dock, PATIENT);
  const sources = {
    points: source('points', points, { refund: {} }),
    vrio: {
      ...source('vrio', vrio, { fulfilment: {}, capture: { when: 'manual' } }),
      currency: 'USD',
    },
    dock: {
      ...source('opendock', dock, { bol: { document: 'upload' } }),
      api: { ...dockApi, email: 'hub@example.com', password },
    },
    booth: source('salesbooth', booth, { dunning: { schedule: ['1d', '2d'] } }),
    shop: { provider: 'shoprocket', flows: { greet: mailing, mail: mailing, count: mailing } },
    pixel: receiver(pixel, true),
    anonymous: receiver(anonymous, false),
  };
  hub = await Hub.prepare({
    dir: folderWith({ 'mail.cjs': readFileSync(join(__dirname, 'mail.plugin.cjs'), 'utf8') }),
    settings: { sources, plugins: ['./mail.cjs'] },
  });
  await hub.start({ settings: { http: { publicUrl: hub.url } } });
});

afterAll(async () => {
  for (const each of couriers) each.stop();
  for (const each of Object.values(simulators)) await each.stop();
  mailer.close().closeAllConnections();
});

it('makes each refund once, be it in flight, waiting or asked for afterwards', async () => {
  const ask = (amount: number) =>
    hub.api('POST', '/orders/points/r/refund', {
      amount: { amount, currency: 'SAR' },
      reason: NAME,
    });
  points.sell('r', 36);
  await settle();
  const [sent, reply] = [gate(), gate()];
  points.next('refund', async (act) => {
    await act();
    sent.open();
    return reply.opened.then(quoting(500));
  });
  await ask(1000);
  await sent.opened;
  await ask(700);
  await eraseAll('orders', 'points', 'r');
  reply.open();
  await flowIn(hub, 'refund:points:r', 'done', /2 of 2/);

  points.next('refund', quoting(422));
  await ask(500);
  await flowIn(hub, 'refund:points:r', 'needs_attention', /refund was refused: 422/);
  await hub.api('POST', `${flowPath('refund:points:r')}/retry`, { note: `For ${NAME}` });
  await flowIn(hub, 'refund:points:r', 'done', /3 of 3/);
  expect(points.refunds.get('r')).toEqual([1000, 700, 500]);
});

it("captures after an erasure, and keeps of a decline only the hub's own words", async () => {
  const id = 'capture:vrio:c';
  vrio.authorize('c');
  await flowIn(hub, id, 'waiting');
  vrio.next('capture', 'decline');
  await hub.api('POST', '/orders/vrio/c/capture');
  await flowIn(hub, id, 'needs_attention');
  await settle();
  const [{ reason }] = (await hub.view('orders', 'vrio', 'c')).declines;
  expect(await shown(id)).toContain(reason);
  await eraseAll('orders', 'vrio', 'c');
  expect(await shown(id)).not.toContain(reason);

  await hub.api('POST', `${flowPath(id)}/retry`);
  const { steps } = await flowIn(hub, id, 'done');
  expect(steps.map((step) => step.reason)).toContain('Waiting for a capture request');
  expect(steps.filter(({ kind }) => kind === 'erased')).toHaveLength(1);
  expect(vrio.count('capture', 'c')).toBe(1);
});

it('goes on with dunning', async () => {
  const id = 'dunning:booth:s';
  booth.fallPastDue('s', { at: inMs(-DAY), graceMs: 1.5 * DAY, declines: 1 });
  await flowIn(hub, id, 'needs_attention', /did not recover the payment: ./);
  await eraseAll('subscriptions', 'booth', 's');
  expect(await shown(id)).not.toContain('the payment: ');
  await hub.api('POST', `${flowPath(id)}/retry`);
  await flowIn(hub, id, 'done');
  expect(booth.count('charge', 's')).toBe(1);
});

it('tells the warehouse nothing without an address', async () => {
  const anHourAgo = inMs(-3_600_000);
  vrio.schedule('later', 'o1', inMs(DAY), anHourAgo);
  vrio.schedule('out', 'o2', anHourAgo, anHourAgo);
  await flowIn(hub, 'fulfilment:vrio:out', 'waiting', /tracking/);
  await eraseAll('shipments', 'vrio', 'later', 'out');
  await flowIn(hub, 'fulfilment:vrio:later', 'needs_attention', /address is erased/);
  await flowIn(hub, 'fulfilment:vrio:out', 'waiting', /tracking/);

  vrio.moveTo('out', { city: NAME });
  await flowIn(hub, 'fulfilment:vrio:out', 'needs_attention', /has changed.*erased/);
  await hub.api('POST', '/shipments/vrio/out/tracking', { trackingNumber: '1Z5550001' });
  await flowIn(hub, 'fulfilment:vrio:out', 'done');
  const released = await hub.list('/feed?types=tributary.shipment.release*');
  expect(released.map(({ subject }) => subject)).toEqual(['vrio:out']);
});

it('removes the bills of lading, and keeps none that comes later', async () => {
  const put = (id: string, pdf = PDF) =>
    hub.api('PUT', `/appointments/dock/${id}/bol`, pdf, { 'content-type': 'application/pdf' });
  const statusOf = async (path: string) =>
    (await hub.api('GET', `/appointments/dock/${path}`)).status;
  const shared = Buffer.from('%PDF-1.4\nA blank form\n%%EOF');
  for (const id of ['signed', 'posted', 'none', 'other']) dock.setStatus(id, 'Completed');
  dock.next('read_visit', quoting(503));
  const visit = `bol:dock:visit:${dock.arrive('signed', NAME)}`;
  await flowIn(hub, visit, 'done');
  await settle();
  for (const [id, pdf] of Object.entries({ signed: PDF, posted: shared, other: shared })) {
    await put(id, pdf);
    await flowIn(hub, `bol:dock:${id}`, 'waiting', /signature/);
  }
  // It is kept before it is refused, so no step names it.
  expect((await put('posted')).status).toBe(409);
  dock.sign('signed');
  await flowIn(hub, 'bol:dock:signed', 'done');
  expect(await shown(visit)).toContain(NAME);

  await eraseAll('appointments', 'dock', 'signed', 'posted', 'none');
  const paths = ['signed/bol', 'signed/bol/signed', 'posted/bol', 'other/bol'];
  expect(await Promise.all(paths.map(statusOf))).toEqual([410, 410, 410, 200]);
  expect((await hub.fetch(new URL(dock.bols.get('signed')!.documentUrl).pathname)).status).toBe(
    410,
  );
  await flowIn(hub, 'bol:dock:none', 'needs_attention', /erased/);
  expect((await put('none')).json.rule).toBe('erased');

  dock.sign('posted');
  const late = await flowIn(hub, 'bol:dock:posted', 'done', /not kept/);
  expect(callsOf(late)).not.toContain('download_document ok');
});

it('sends a purchase only to a receiver that is told nothing of the customer', async () => {
  await deliverToShop(orderEvent('created', 'p'));
  await eraseAll('orders', 'shop', 'p');
  await deliverToShop(orderEvent('paid', 'p'));
  await flowIn(hub, 'conversions:pixel:shop:p', 'needs_attention', /erased/);
  await flowIn(hub, 'conversions:anonymous:shop:p', 'done');
  expect([pixel.events.length, anonymous.events.length]).toEqual([0, 1]);
});

it("holds back a plug-in's task that needs an erased detail, and no other", async () => {
  await deliverToShop(orderEvent('created', 'mail-later'), orderEvent('created', 'mail-slow'));
  await until('three calls to be in flight', () => mails.length === 3);
  await eraseAll('orders', 'shop', 'mail-later', 'mail-slow');
  slowMails.open();
  await deliverToShop(orderEvent('cancelled', 'mail-later'));

  for (const saga of ['greet', 'mail', 'count'])
    await flowIn(hub, `${saga}:shop:mail-slow`, 'done');
  await flowIn(hub, 'greet:shop:mail-later', 'needs_attention', /a detail that is erased/);
  await flowIn(hub, 'mail:shop:mail-later', 'needs_attention', /a detail that is erased/);
  await flowIn(hub, 'count:shop:mail-later', 'done');
  expect(mails.slice(3)).toEqual(['/count/mail-later']);
  await hub.settle();
  const { document } = await hub.get('/projections/buyers/documents/shop/mail-later');
  expect(document).toEqual({ emails: [null, null] });
});

it('has left the name nowhere, and changes nothing when it is done again', async () => {
  await settle();
  const flows = await hub.list('/flows');
  await eraseAll('orders', 'points', 'r');
  await hub.settle();
  expect(await hub.list('/flows')).toEqual(flows);

  const file = join(hub.dir, 'log.ndjson');
  expect((await hub.cli('export', file)).code).toBe(0);
  const lines = readFileSync(file, 'utf8').trim().split('\n');
  const planted = [NAME.toLowerCase(), PDF.toString('base64').toLowerCase()];
  const holdsIt = (line: string) => planted.some((text) => line.toLowerCase().includes(text));
  expect([...lines, ...hub.output.split('\n'), JSON.stringify(flows)].filter(holdsIt)).toEqual([]);

  const events = lines
    .map((line) => JSON.parse(line))
    .filter(({ stream }) => /^(flow|document)-/.test(stream));
  expect(events.length).toBeGreaterThan(50);
  for (const event of events) {
    const data = JSON.parse(JSON.stringify(redactor(event)));
    expect(redactor({ ...event, data })).toEqual(data);
  }
});
