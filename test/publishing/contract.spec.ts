import { execFileSync } from 'node:child_process';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { providers } from '#providers';
import { aggregates } from '#publishing';
import { freePort } from '../services/free-port';
import { messageChecker } from '../support/asyncapi';
import { fixture, fixtureNames } from '../support/fixtures';
import { Hub } from '../support/hub';
import { until } from '../support/until';

let hub: Hub;
let feed: { type: string }[];
const views: [name: string, view: object][] = [];

beforeAll(async () => {
  const senders = providers
    .filter(({ events }) => Object.keys(events).length > 0)
    .map(({ name }) => name);
  const sources = Object.fromEntries(
    senders.map((provider) => [provider, { provider, currency: 'USD' }]),
  );
  const api = { baseUrl: `http://127.0.0.1:${await freePort()}`, key: 'never-used' };
  const withFlow = { ...sources.vrio!, api, flows: { fulfilment: {} } };
  hub = await Hub.start({ settings: { sources: { ...sources, flowing: withFlow } } });
  for (const name of senders)
    await hub.deliver(name, ...fixtureNames(name).map((each) => fixture(name, each)));
  await hub.deliver('flowing', fixture('vrio', 'shipment_scheduled'));
  await until(
    'the release',
    async () => (await hub.view('shipments', 'flowing', 640213)).status === 'released',
  );

  feed = await hub.list('/feed');
  for (const { name, kind } of aggregates) {
    const type = `${name[0]!.toUpperCase()}${name.slice(1)}View`;
    for (const view of await hub.list(`/${kind}`)) views.push([type, view]);
  }
});

it('serves a valid AsyncAPI document', async () => {
  // In a process of its own: the parser doesn't load under Jest.
  const script = `
    const text = require('node:fs').readFileSync(0, 'utf8');
    new (require('@asyncapi/parser').Parser)().parse(text).then(({ document, diagnostics }) =>
      console.log(JSON.stringify({
        topics: document?.channels().all().map((channel) => channel.address()),
        errors: diagnostics.filter(({ severity }) => severity === 0),
      })));`;
  const input = (await hub.fetch('/docs/asyncapi.json')).bytes;
  expect(JSON.parse(execFileSync(process.execPath, ['-e', script], { input }).toString())).toEqual({
    topics: expect.arrayContaining([
      'tributary.order.events.v1',
      'tributary.deal.state.v1',
      'tributary.flows.v1',
    ]),
    errors: [],
  });
});

it('publishes only what that document describes', async () => {
  const faultsOf = await messageChecker(hub);
  const subjects = new Set(feed.map(({ type }) => type.split('.')[1]));
  expect(subjects).toEqual(
    new Set([...aggregates.map(({ name }) => name), 'provider_event', 'flow']),
  );
  expect(feed.flatMap((event) => faultsOf(event.type, event))).toEqual([]);
  expect(views.flatMap(([name, view]) => faultsOf(name, view))).toEqual([]);
  expect(faultsOf(feed[0]!.type, { ...feed[0], data: {} })).toHaveLength(1);
});

it('exports types that the same messages satisfy, and that narrow by type', () => {
  copyFileSync(join(__dirname, '../../dist/types.d.ts'), join(hub.dir, 'types.d.ts'));
  const lines = [
    `import type * as T from './types';`,
    ...feed.map((event) => `(${JSON.stringify(event)}) satisfies T.TributaryEvent;`),
    ...views.map(([name, view]) => `(${JSON.stringify(view)}) satisfies T.${name};`),
    `declare const event: T.TributaryEvent;`,
    `if (event.type === 'tributary.order.captured') event.data.reported.total?.amount.toFixed();`,
    `// @ts-expect-error`,
    `if (event.type === 'tributary.shipment.shipped') event.data.paymentStatus;`,
  ];
  expect(compile('consumer.ts', lines)).toEqual([]);
});

/** Gives the compiler's complaints. */
function compile(name: string, lines: string[]): string[] {
  const file = join(hub.dir, name);
  writeFileSync(file, lines.join('\n'));
  const program = ts.createProgram([file], {
    strict: true,
    noEmit: true,
    types: [],
    lib: ['lib.es5.d.ts'],
  });
  return ts
    .getPreEmitDiagnostics(program)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
}

describe('the OpenAPI document', () => {
  // In processes of their own, like the AsyncAPI parser. Neither library uses the network.
  const run = async (script: string) => {
    const input = (await hub.fetch('/docs/openapi.json')).bytes;
    const read = `const source = require('node:fs').readFileSync(0, 'utf8');`;
    const env = { ...process.env, REDOCLY_TELEMETRY: 'off' };
    return execFileSync(process.execPath, ['-e', read + script], { input, env }).toString();
  };

  it("has no errors by Redocly's recommended rules", async () => {
    const errors = await run(`
      const { createConfig, lintFromString } = require('@redocly/openapi-core');
      createConfig({ extends: ['recommended'] })
        .then((config) => lintFromString({ source, config }))
        .then((problems) => console.log(JSON.stringify(problems
          .filter(({ severity, ruleId }) => severity === 'error' || ruleId.includes('operationId'))
          .map(({ message, location }) => location[0].pointer + ': ' + message))));`);
    expect(JSON.parse(errors)).toEqual([]);
    // Two bodies whose classes have one name would share a schema.
    expect(hub.output).not.toContain('Duplicate DTO');
  });

  it('generates a client that compiles, and that real messages satisfy', async () => {
    const types = await run(`
      import('openapi-typescript').then(async ({ default: generate, astToString }) =>
        console.log(astToString(await generate(JSON.parse(source), { silent: true }))));`);
    writeFileSync(join(hub.dir, 'api.d.ts'), types);
    const refused = await hub.api('POST', '/republish');
    expect(refused.status).toBe(409);
    const client = `
      import type { components, operations } from './api';
      type Schemas = components['schemas'];
      type Answer<Id extends keyof operations, Status> =
        operations[Id]['responses'] extends infer All ? All[Status & keyof All] extends
          { content: infer Content } ? Content[keyof Content] : never : never;
      declare function call<Id extends keyof operations>(
        id: Id, parameters: operations[Id]['parameters'],
      ): { ok: Answer<Id, 200>; refusal: Answer<Id, 409> };

      const path = { source: 'shop', id: '1' };
      const order: Schemas['Order'] = call('getOrder', { path }).ok;
      const total: Schemas['Money'] | null = order.total;
      call('listOrders', {}).ok.data[0].externalId.length;
      call('listOrderEvents', { path }).ok.data[0].data.paymentStatus;
      call('captureOrder', { path }).refusal.rule.length;

      const query = { types: ['tributary.order.*'], after: 'now', wait: '30s' };
      const page = call('listFeed', { query }).ok;
      page.next.length;
      for (const event of page.data) {
        if (event.type === 'tributary.order.captured') event.data.reported.total?.amount.toFixed();
        if (event.type === 'tributary.flow.finished') event.data.flow.length;
        // @ts-expect-error
        if (event.type === 'tributary.shipment.shipped') event.data.paymentStatus;
      }`;
    const satisfying = (name: string, value: unknown) =>
      `(${JSON.stringify(value)}) satisfies Schemas['${name}'];`;
    expect(
      compile('client.ts', [
        client,
        satisfying('RuleProblem', refused.json),
        ...feed.map((event) => satisfying('TributaryEvent', event)),
        ...views.map(([name, view]) => satisfying(name.replace(/View$/, ''), view)),
      ]),
    ).toEqual([]);
  });
});
