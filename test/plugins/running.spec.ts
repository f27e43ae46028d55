import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { isBuiltInConsumer, isBuiltInSaga } from '#plugins';
import { providers } from '#providers';
import { SECRET } from '../support/adapter';
import { Hub } from '../support/hub';
import { until } from '../support/until';
import { folderWith } from './folder';

const calls: string[] = [];
const crm = createServer((request, response) => {
  calls.push(`${request.headers.authorization} ${request.url}`);
  if (request.url === '/unanswered') request.socket.destroy();
  else response.end('{}');
});
const callsFor = (id: string) => calls.filter((call) => call === `crm-key /${id}`).length;
let hub: Hub;

async function send(order: string, more = {}) {
  const body = JSON.stringify({ type: 'paid', order, total: '10.00', ...more });
  const headers = { authorization: `Bearer ${SECRET}` };
  expect((await hub.fetch('/webhooks/shop', { method: 'POST', body, headers })).status).toBe(200);
  await hub.settle();
}

const flowIn = (state: string, id: string) =>
  until(`the flow of ${id} to be ${state}`, async () => {
    const { json } = await hub.api('GET', `/flows/thank:shop:${id}`);
    return json.state === state && json;
  });
const documentOf = (id: string) => hub.api('GET', `/projections/sales/documents/shop/${id}`);

beforeAll(async () => {
  await once(crm.listen(0, '127.0.0.1'), 'listening');
  const baseUrl = `http://127.0.0.1:${(crm.address() as AddressInfo).port}`;
  const api = { baseUrl, key: 'crm-key', settle: '50ms', retryDelay: '10ms' };
  hub = await Hub.start({
    dir: folderWith({ 'shop.cjs': readFileSync(join(__dirname, 'shop.plugin.cjs'), 'utf8') }),
    settings: {
      plugins: ['./shop.cjs'],
      links: { trackingNumbers: true },
      sources: { shop: { provider: 'shop', flows: { thank: { after: '100ms', api } } } },
    },
  });
});
afterAll(() => void crm.close());

it('runs a provider, a saga and a projection', async () => {
  await send('1');
  await send('1', { total: '12.00' });
  await send('2');
  expect(await hub.view('orders', 'shop', '1')).toMatchObject({ paymentStatus: 'paid' });
  await flowIn('done', '1');
  expect(callsFor('1')).toBe(1);
  expect((await hub.get('/orders/shop/1/flows')).data).toMatchObject([{ flow: 'thank' }]);
  expect(await hub.list('/projections/sales/documents?status=many')).toEqual([
    { source: 'shop', externalId: '1', status: 'many', document: { amounts: [1000, 1200] } },
  ]);
  expect((await documentOf('2')).json.document).toEqual({ amounts: [1000] });
  expect((await documentOf('3')).status).toBe(404);
  expect((await hub.api('GET', '/projections/deliveries/documents')).status).toBe(404);
});

it('takes a withdrawn report out of the document', async () => {
  const [, second] = await hub.list('/deliveries?order=oldest');
  expect((await hub.api('POST', `/deliveries/${second.id}/dismiss`, {})).status).toBeLessThan(300);
  await until('the document to change', async () => (await documentOf('1')).json.status === 'one');
  expect((await documentOf('1')).json.document).toEqual({ amounts: [1000] });
});

it('never repeats a call that went unanswered, or one that succeeded', async () => {
  await send('unanswered');
  await send('forgetful');
  expect((await flowIn('needs_attention', 'unanswered')).reason).toMatch(/may have taken effect/);
  expect((await flowIn('needs_attention', 'forgetful')).reason).toMatch(/succeeded already/);
  expect([callsFor('unanswered'), callsFor('forgetful')]).toEqual([1, 1]);
});

it('parks the work that a plug-in fails at, and no other', async () => {
  for (const id of ['identity', 'translation', 'facts', 'starts', 'plan', 'apply']) await send(id);
  await send('x', { type: 'later' });
  await send('after');

  const parked = await hub.list('/deliveries?state=parked&order=oldest');
  expect(parked.map(({ reason }: { reason: string }) => reason)).toEqual([
    'An error in a plug-in, in paid of the provider shop: translation is broken',
    expect.stringContaining('A report does not fit at facts.total'),
    expect.stringContaining('It must not be async'),
  ]);
  const events = JSON.stringify(await hub.list('/parked'));
  expect(events).toContain('in starts of the saga thank: starts is broken');
  expect(events).toContain('in the projection sales: apply is broken');
  expect((await flowIn('needs_attention', 'plan')).reason).toContain('plan is broken');
  for (const id of ['identity', 'apply', 'after']) await flowIn('done', id);
  for (const id of ['starts', 'plan', 'after']) expect((await documentOf(id)).status).toBe(200);
});

it('goes on once the plug-in is mended, and rebuilds a projection of a new version', async () => {
  await hub.stop();
  await hub.start({ env: { MENDED: 'true' } });
  await hub.api('POST', '/flows/thank:shop:plan/retry', {});
  await flowIn('done', 'plan');
  await until('the rebuild', async () => {
    const { json } = await hub.api('GET', '/projections/sales/documents');
    return json.data?.some(({ externalId }: { externalId: string }) => externalId === 'apply');
  });
});

it('keeps the history of a plug-in that is taken away', async () => {
  await hub.settle();
  const paths = ['/deliveries', '/orders', '/orders/shop/1/events', '/flows'];
  const history = () => Promise.all(paths.map((path) => hub.list(path)));
  const before = await history();
  await hub.stop();
  const sources = { other: { provider: 'generic' } };
  await hub.start({ settings: { plugins: [], sources } });
  await hub.settle();

  expect(await history()).toEqual(before);
  expect((await hub.get('/flows/thank:shop:1')).steps.length).toBeGreaterThan(1);
  expect((await hub.get(`/deliveries/${before[0][0].id}`)).provider).toBe('shop');
  expect((await hub.api('POST', '/flows/thank:shop:unanswered/cancel', {})).status).toBe(202);
  expect((await documentOf('1')).status).toBe(404);
});

it("knows the names of the hub's own consumers and sagas as taken", async () => {
  const { consumers } = await hub.get('/status');
  const names = consumers.map(({ name }: { name: string }) => name);
  expect(names).toContain('orders');
  expect(names.filter((name: string) => name !== 'sales' && !isBuiltInConsumer(name))).toEqual([]);

  const { getMetadataStorage } = await import('class-validator');
  const sagas = providers.flatMap(({ Settings }) => {
    const Flows = new Settings().flows?.constructor;
    const rules =
      Flows && getMetadataStorage().getTargetValidationMetadatas(Flows, '', true, false);
    return rules?.map(({ propertyName }) => propertyName) ?? [];
  });
  expect(sagas).toContain('capture');
  expect(sagas.filter((name) => !isBuiltInSaga(name))).toEqual([]);
});
