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

it.each(NAMES)('the sandbox, and so `tributary send`, speaks as %s', async (name) => {
  const [example = ''] = fixtureNames(name);
  const send = (settings?: object) =>
    sendAs({ ...sourceOf(name, settings), name }, hub.url, bytesOf(fixture(name, example)));
  expect(await send()).toMatchObject({ status: 200, message: 'Stored' });
  expect((await send({ secret: 'someone:else' })).status).toBe(401);
});

it('says why it cannot sign for a source that takes only Google’s tokens', async () => {
  const { code, stderr } = await hub.cli('send', 'keyless', fixturePath('ayor', 'order.created'));
  expect(code).toBe(1);
  expect(stderr).toContain('Only Google can sign an OIDC token; give the source a secret');
});
