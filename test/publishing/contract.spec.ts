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
  const file = join(hub.dir, 'consumer.ts');
  writeFileSync(file, lines.join('\n'));
  const program = ts.createProgram([file], {
    strict: true,
    noEmit: true,
    types: [],
    lib: ['lib.es5.d.ts'],
  });
  const faults = ts
    .getPreEmitDiagnostics(program)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
  expect(faults).toEqual([]);
});
