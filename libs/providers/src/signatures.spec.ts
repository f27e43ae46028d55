// Each proof is worked out here from the provider's description, without the adapters' own `sign`.
import { createHash, createHmac } from 'node:crypto';
import { refusalOf, SECRET, sourceOf } from '../../../test/support/adapter';
import { senders } from '../../../test/support/senders';

type Encoding = 'hex' | 'base64';
type Case = [
  provider: string,
  form: string,
  (secret: string, t: string) => object,
  settings?: object,
];

const BODY = '{"note": "café"}';
const NOW = 1_790_000_000;
const mac = (key: string | Buffer, text: string, encoding: Encoding = 'hex') =>
  createHmac('sha256', key).update(text).digest(encoding);
const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
const base64 = (text: string) => Buffer.from(text).toString('base64');

const ofBody: Case[] = [
  ['shopify', 'base64', (key) => ({ 'x-shopify-hmac-sha256': mac(key, BODY, 'base64') })],
  ['woocommerce', 'base64', (key) => ({ 'x-wc-webhook-signature': mac(key, BODY, 'base64') })],
  ['easypost', 'hex', (key) => ({ 'x-hmac-signature': `hmac-sha256-hex=${mac(key, BODY)}` })],
  ['vrio', 'hex', (key) => ({ 'x-webhook-signature': mac(key, BODY) })],
  ['sellfern', 'hex', (key) => ({ 'x-sellfern-signature': mac(key, BODY) })],
  ['zalinkai', 'hex', (key) => ({ 'x-zalink-signature': mac(key, BODY) })],
  [
    'mercado-eletronico',
    'base64',
    (key) => ({ 'x-me-webhook-signature': mac(key, BODY, 'base64') }),
  ],
  [
    'generic',
    'a header of its own',
    (key) => ({ 'x-sig': `sha256=${mac(key, BODY, 'base64')}` }),
    { signature: { header: 'X-Sig', encoding: 'base64', prefix: 'sha256=' } },
  ],
];
const withTime: Case[] = [
  [
    'globe',
    'a time beside it',
    (key, t) => ({ 'x-globe-timestamp': t, 'x-globe-signature': `sha256=${mac(key, BODY)}` }),
  ],
];
const ofTimeAndBody: Case[] = [
  [
    'calendly',
    'v1',
    (key, t) => ({ 'calendly-webhook-signature': `t=${t},v1=${mac(key, `${t}.${BODY}`)}` }),
  ],
  [
    'dzbuild',
    'the API format',
    (key, t) => ({ 'x-dz-timestamp': t, 'x-dz-signature': mac(key, `${t}.${sha256(BODY)}`) }),
  ],
  [
    'dzbuild',
    'the app format',
    (key, t) => ({ 'x-dz-signature': `t=${t},v1=${mac(key, `${t}.${BODY}`)}` }),
  ],
  [
    'conduit',
    'no separator',
    (key, t) => ({ 'conduit-signature': `t=${t},v0=${mac(key, t + BODY)}` }),
  ],
  [
    'conduit',
    'a dot',
    (key, t) => ({ 'conduit-signature': `v0=${mac(key, `${t}.${BODY}`)}, t=${t}` }),
  ],
  ['stripe', 'v1', (key, t) => ({ 'stripe-signature': `t=${t},v1=${mac(key, `${t}.${BODY}`)}` })],
  [
    'salesbooth',
    'v1',
    (key, t) => ({
      'x-salesbooth-timestamp': t,
      'x-salesbooth-signature': `v1=${mac(key, `${t}.${BODY}`)}`,
    }),
  ],
  [
    'generic',
    'a timestamp header',
    (key, t) => ({ 'x-time': t, 'x-sig': mac(key, `${t}.${BODY}`) }),
    { signature: { header: 'X-Sig', timestampHeader: 'X-Time' } },
  ],
  ['generic', 'Standard Webhooks', standard],
];
const tokens: Case[] = [
  ['points', 'a header', (key) => ({ 'x-webhook-secret': key })],
  ['trackpod', 'a header', (key) => ({ 'x-track-pod-token': key })],
  ['opendock', 'Bearer', (key) => ({ authorization: `Bearer ${key}` })],
  ['comprovei', 'bearer', (key) => ({ authorization: `bearer ${key}` })],
  ['comprovei', 'Basic', (key) => ({ authorization: `Basic ${base64(key)}` })],
];
const inUrl = ['ayor', 'shoprocket'];
const all = [...ofBody, ...withTime, ...ofTimeAndBody, ...tokens];

function standard(key: string | Buffer, t: string) {
  const signatures = ['an old key', key].map(
    (each) => `v1,${mac(each, `m1.${t}.${BODY}`, 'base64')}`,
  );
  return { 'webhook-id': 'm1', 'webhook-timestamp': t, 'webhook-signature': signatures.join(' ') };
}

function check([provider, , , settings]: Case, headers: object, body = BODY) {
  const request = { headers: headers as Record<string, string>, body: Buffer.from(body) };
  return refusalOf(sourceOf(provider, settings), request, NOW * 1000);
}

function test(cases: Case[], name: string, run: (each: Case, sign: Case[2]) => Promise<void>) {
  for (const each of cases) it(`${each[0]}, ${each[1]}: ${name}`, () => run(each, each[2]));
}

it('covers every provider', () => {
  expect(new Set([...all.map(([name]) => name), ...inUrl])).toEqual(
    new Set(senders.map(({ name }) => name)),
  );
});

test(all, 'accepts the secret and no other', async (each, sign) => {
  expect(await check(each, sign(SECRET, `${NOW}`))).toBeUndefined();
  expect(await check(each, sign(`${SECRET}x`, `${NOW}`))).toMatch(/does not match|is wrong/);
});

test([...ofBody, ...withTime, ...ofTimeAndBody], 'refuses another body', async (each, sign) => {
  expect(await check(each, sign(SECRET, `${NOW}`), `${BODY} `)).toMatch(/does not match/);
});

test([...withTime, ...ofTimeAndBody], 'allows five minutes and no more', async (each, sign) => {
  expect(await check(each, sign(SECRET, `${NOW - 300}`))).toBeUndefined();
  for (const time of [NOW - 301, NOW + 301])
    expect(await check(each, sign(SECRET, `${time}`))).toMatch(/over 300 seconds/);
  expect(await check(each, sign(SECRET, ''))).toMatch(/missing|malformed/);
});

test(ofTimeAndBody, 'refuses an old signature under a new time', async (each, sign) => {
  const replayed = JSON.stringify(sign(SECRET, `${NOW - 900}`)).replace(`${NOW - 900}`, `${NOW}`);
  expect(await check(each, JSON.parse(replayed))).toMatch(/does not match/);
});

it.each(inUrl)('%s takes the secret as ?token=', async (provider) => {
  const refusal = (token: unknown) => refusalOf(sourceOf(provider), { query: { token } });
  expect(await refusal(SECRET)).toBeUndefined();
  expect(await refusal('guess')).toMatch(/is wrong/);
  expect(await refusal([SECRET, SECRET])).toMatch(/is missing/);
});

it('refuses the secret under another scheme, or none', async () => {
  for (const authorization of [SECRET, `Basic ${SECRET}`])
    expect(await refusalOf(sourceOf('opendock'), { headers: { authorization } })).toMatch(
      /malformed/,
    );
});

it('decodes a whsec_ secret, and signs the message id, for Standard Webhooks', async () => {
  const key = Buffer.from('24 bytes of a test \u0000 key');
  const each: Case = ['generic', '', standard, { secret: `whsec_${key.toString('base64')}` }];
  const headers = standard(key, `${NOW}`);
  expect(await check(each, headers)).toBeUndefined();
  expect(await check(each, { ...headers, 'webhook-id': 'm2' })).toMatch(/does not match/);
});
