import { providers } from '#providers';
import { sendAs } from '#sandbox';
import { sourceOf } from '../support/adapter';
import { bytesOf, fixture, fixtureNames, fixturePath } from '../support/fixtures';
import { Hub } from '../support/hub';

const NAMES = providers.filter(({ sendsNothing }) => !sendsNothing).map(({ name }) => name);
const oidc = { audience: 'https://hub.example.com', serviceAccount: 'push@example.com' };
let hub: Hub;

beforeAll(async () => {
  const sources = Object.fromEntries(NAMES.map((name) => [name, { provider: name }]));
  const keyless = { provider: 'ayor', secret: undefined, oidc };
  hub = await Hub.start({ settings: { sources: { ...sources, keyless } } });
});

it.each(NAMES)('`tributary send` and the sandbox speak as %s', async (name) => {
  const [example = ''] = fixtureNames(name);
  expect(await hub.cli('send', name, fixturePath(name, example))).toMatchObject({
    code: 0,
    stdout: '200 Stored\n',
  });

  const send = (settings?: object) =>
    sendAs({ ...sourceOf(name, settings), name }, hub.url, bytesOf(fixture(name, example)));
  expect((await send()).status).toBe(200);
  expect((await send({ secret: 'someone:else' })).status).toBe(401);
});

it('says why it cannot sign for a source that takes only Google’s tokens', async () => {
  const { code, stderr } = await hub.cli('send', 'keyless', fixturePath('ayor', 'order.created'));
  expect(code).toBe(1);
  expect(stderr).toContain('Only Google can sign an OIDC token; give the source a secret');
});
