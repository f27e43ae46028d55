// Google is played by a key server on loopback.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { exportJWK, generateKeyPair, type KeyLike, SignJWT, UnsecuredJWT } from 'jose';
import { TransientError, validate } from '#platform';
import { providerNamed, refusalOf, SECRET, sourceOf } from '../../../../test/support/adapter';

const audience = 'https://hub.example.com/webhooks/ayor';
const serviceAccount = 'push@example.com';
const now = Math.floor(Date.now() / 1000);
const claims = {
  iss: 'https://accounts.google.com',
  aud: audience,
  email: serviceAccount,
  email_verified: true,
  iat: now - 3000,
  exp: now + 600,
};

let key: KeyLike;
let keys: string;
let isDown = false;
const fetched: string[] = [];
const server = createServer(({ url }, response) => {
  fetched.push(url!);
  response.writeHead(isDown ? 500 : 200, { connection: 'close' });
  response.end(url === '/garbled' ? '<html>' : keys);
});

beforeAll(async () => {
  const pair = await generateKeyPair('RS256');
  key = pair.privateKey;
  keys = JSON.stringify({ keys: [{ ...(await exportJWK(pair.publicKey)), kid: 'k1' }] });
  await once(server.listen(0, '127.0.0.1'), 'listening');
});
afterAll(() => once(server.close(), 'close'));

function source(path = '/keys', settings: object = { secret: [] }) {
  const keysUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`;
  return sourceOf('ayor', { ...settings, oidc: { audience, serviceAccount, keysUrl } });
}
const token = (changes = {}, signer = key, kid = 'k1') =>
  new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg: 'RS256', kid }).sign(signer);
const check = async (jwt: string | Promise<string>, at = source()) =>
  refusalOf(at, { headers: { authorization: `Bearer ${await jwt}` } }, now * 1000);

it('accepts a token of nearly an hour ago from either issuer, and fetches the keys once', async () => {
  expect(await check(token(), source('/once'))).toBeUndefined();
  expect(await check(token({ iss: 'accounts.google.com' }), source('/once'))).toBeUndefined();
  expect(fetched.filter((url) => url === '/once')).toHaveLength(1);
});

it.each([
  [{ iss: 'https://accounts.example.com' }, /"iss"/],
  [{ aud: 'https://other.example.com' }, /"aud"/],
  [{ email: 'other@example.com' }, /another service account/],
  [{ email_verified: false }, /not verified/],
  [{ email_verified: undefined }, /not verified/],
  [{ exp: now - 1 }, /expired/],
  [{ exp: undefined }, /"exp"/],
])('refuses a token with %p', async (changes, reason) => {
  expect(await check(token(changes))).toMatch(reason);
});

it('refuses what Google did not sign', async () => {
  const { privateKey: other } = await generateKeyPair('RS256');
  const forged = [token({}, other), token({}, other, 'k2'), new UnsecuredJWT(claims).encode(), 'x'];
  for (const jwt of forged) expect(await check(jwt)).toMatch(/not signed by Google/);
});

it('calls it a transient error when the keys cannot be had, and recovers', async () => {
  await expect(check(token(), source('/garbled'))).rejects.toThrow(TransientError);
  isDown = true;
  await expect(check(token(), source('/outage'))).rejects.toThrow(TransientError);
  isDown = false;
  expect(await check(token(), source('/outage'))).toBeUndefined();
});

it('takes the URL token as well only if the source has a secret', async () => {
  const both = source('/keys', { secret: SECRET });
  expect(await refusalOf(both, { query: { token: SECRET } })).toBeUndefined();
  expect(await check(token(), both)).toBeUndefined();
  expect(await refusalOf(source(), { query: { token: SECRET } })).toMatch(/missing/);
});

it.each([
  [{}, ['secret']],
  [{ oidc: { audience, serviceAccount } }, []],
  [{ oidc: { audience, serviceAccount }, secret: '' }, ['secret']],
  [{ oidc: { audience } }, ['oidc.serviceAccount']],
])('finds in the settings %j the errors %j', (given, paths) => {
  const { errors } = validate(providerNamed('ayor').Settings, { provider: 'ayor', ...given });
  expect(errors.map(({ path }) => path)).toEqual(paths);
});
