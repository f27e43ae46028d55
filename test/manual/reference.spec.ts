// Holds the list of routes, the providers' samples and the README's example to a running hub.
import { aggregates } from '#publishing';
import { withHeaders } from '../../libs/plugins/src/testing/adapter';
import { Hub } from '../support/hub';
import { senders } from '../support/senders';
import { blocksIn, textOf } from './pages';

let hub: Hub;
beforeAll(async () => {
  const sources = Object.fromEntries(senders.map(({ name }) => [name, { provider: name }]));
  hub = await Hub.start({ settings: { sources: { ...sources, shop: { provider: 'shopify' } } } });
});

it('lists the routes of the OpenAPI document and no others, each with its role', async () => {
  const kinds = aggregates.map(({ kind }) => kind);
  const spelledOut = (route: string) =>
    (route.includes('{kind}') ? kinds.map((kind) => route.replace('{kind}', kind)) : [route]).map(
      (each) => each.replace(/\{\w+\}/g, '{}'),
    );
  const listed = [...textOf('docs/routes.md').matchAll(/^\| `(\w+ \S+)` +\| (\w+)/gm)].map(
    ([, route, role]) => `${route} ${role}`,
  );
  const { paths } = (await hub.fetch('/docs/openapi.json')).json;
  const served = Object.keys(paths).flatMap((path) =>
    Object.keys(paths[path]).map((method) => {
      const { security, responses } = paths[path][method];
      const role = /below (\w+)/.exec(responses[403]?.description)?.[1] ?? 'read';
      return `${method.toUpperCase()} ${path} ${security.length > 0 ? role : 'none'}`;
    }),
  );
  expect(listed.flatMap(spelledOut).sort()).toEqual(served.flatMap(spelledOut).sort());
});

it.each(senders)('publishes the sample on the page of $name as the page says', async ({ name }) => {
  const sections = textOf(`docs/providers/${name}.md`).split(/^## /m);
  const section = sections.find((each) => each.startsWith('Sample payload'))!;
  const [, header, value] = /header\s`([\w-]+): (.+?)`/.exec(section) ?? [];
  const payload = withHeaders(blocksIn(section)[0]!.code, header ? { [header]: value! } : {});
  await hub.deliver(name, payload);

  const id = /about\sthe\s\w+\s`(.+?)`/.exec(section)?.[1];
  const types = [...section.matchAll(/`(tributary\.[\w.]+)`/g)].map(([, type]) => type);
  const events = await hub.list(`/feed?source=${name}`);
  expect(types).not.toEqual([]);
  expect(events.map(({ type, data }) => [type, data.externalId])).toEqual(
    types.map((type) => [type, id]),
  );
});

it("makes the README's view and its one event of its webhook", async () => {
  const [body, view, event] = blocksIn(textOf('README.md'))
    .filter(({ info }) => info === 'json')
    .map(({ code }) => JSON.parse(code));
  const webhook = withHeaders(body, { 'x-shopify-topic': 'orders/paid' });
  await hub.deliver('shop', webhook, webhook);
  expect(await hub.view('orders', 'shop', body.id)).toMatchObject(view);
  expect(await hub.list('/feed?source=shop')).toMatchObject([event]);
});
