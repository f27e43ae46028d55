// A mapping and a generic source take the same keys, so each case is tried on both.
import { createHmac } from 'node:crypto';
import { Webhook as StandardWebhook } from 'standardwebhooks';
import Stripe from 'stripe';
import { Webhook as SvixWebhook } from 'svix';
import { refusalOf, signedRequest, sourceOf } from '../../../../test/support/adapter';
import { mappedSource } from '../../../../test/support/mappings';

const BODY = '{"type": "café"}';
const KEY = Buffer.from('a key of 24 bytes, test.');
const SECRET = `whsec_${KEY.toString('base64')}`;
const now = new Date();
const seconds = String(Math.floor(now.getTime() / 1000));

const mac = (algorithm: string, key: string | Buffer, text: string, encoding: 'hex' | 'base64') =>
  createHmac(algorithm, key).update(text).digest(encoding);
const named = (prefix: string, signature: string) => ({
  [`${prefix}-id`]: 'msg_1',
  [`${prefix}-timestamp`]: seconds,
  [`${prefix}-signature`]: signature,
});

const signed: [string, unknown, Record<string, string>][] = [
  [
    "Stripe's package",
    {
      header: 'Stripe-Signature',
      separator: ',',
      prefix: 'v1=',
      time: { prefix: 't=' },
      signed: '{time}.{body}',
    },
    {
      'stripe-signature': Stripe.webhooks.generateTestHeaderString({
        payload: BODY,
        secret: SECRET,
      }),
    },
  ],
  [
    "Svix's package",
    'standard-webhooks',
    named('svix', new SvixWebhook(SECRET).sign('msg_1', now, BODY)),
  ],
  [
    'the standardwebhooks package',
    'standard-webhooks',
    named('webhook', new StandardWebhook(SECRET).sign('msg_1', now, BODY)),
  ],
  [
    'SHA-1',
    { header: 'X-Sig', algorithm: 'sha1', encoding: 'base64' },
    { 'x-sig': mac('sha1', SECRET, BODY, 'base64') },
  ],
  [
    'SHA-512 and a decoded key',
    { header: 'X-Sig', algorithm: 'sha512', encoding: 'base64', key: 'base64' },
    { 'x-sig': mac('sha512', KEY, BODY, 'base64') },
  ],
  [
    'an id and milliseconds',
    {
      header: 'X-Sig',
      id: { header: 'X-Id' },
      time: { header: 'X-Time', unit: 'milliseconds' },
      signed: 'v0:{id}:{time}:{body}',
    },
    {
      'x-id': '7',
      'x-time': `${seconds}000`,
      'x-sig': mac('sha256', SECRET, `v0:7:${seconds}000:${BODY}`, 'hex'),
    },
  ],
];

describe.each([
  [
    'a mapping',
    (keys: object, secret: string) => mappedSource({ type: 'type', ...keys }, { secret }),
  ],
  ['a generic source', (keys: object, secret: string) => sourceOf('generic', { ...keys, secret })],
])('%s', (_kind, sourceWith) => {
  it.each(signed)(
    'accepts what is signed with %s, and nothing else',
    async (_name, signature, headers) => {
      const source = sourceWith({ signature }, SECRET);
      const request = { headers, body: Buffer.from(BODY) };
      expect(await refusalOf(source, request)).toBeUndefined();
      expect(await refusalOf(source, signedRequest(source, BODY, SECRET))).toBeUndefined();
      expect(await refusalOf(source, { headers, body: Buffer.from(`${BODY} `) })).toMatch(
        /does not match/,
      );
      expect(await refusalOf(sourceWith({ signature }, 'another'), request)).toMatch(
        /does not match/,
      );
    },
  );

  it.each(signed.slice(0, 3))(
    'refuses an old signature by %s',
    async (_name, signature, headers) => {
      const request = { headers, body: Buffer.from(BODY) };
      expect(
        await refusalOf(sourceWith({ signature }, SECRET), request, Date.now() + 900_000),
      ).toMatch(/signed time/);
    },
  );

  it("refuses an unsigned webhook-id beside Svix's headers", async () => {
    const [, signature, svix] = signed[1]!;
    const request = { headers: { ...svix, 'webhook-id': 'msg_2' }, body: Buffer.from(BODY) };
    expect(await refusalOf(sourceWith({ signature }, SECRET), request)).toMatch(/is missing/);
  });

  it.each([
    [{ header: 'X-Token' }, { headers: { 'x-token': 'u:p' } }],
    [{ query: 'key' }, { query: { key: 'u:p' } }],
    ['bearer', { headers: { authorization: 'Bearer u:p' } }],
    ['basic', { headers: { authorization: 'Basic dTpw' } }],
  ])('takes the token %j', async (token, request) => {
    expect(await refusalOf(sourceWith({ token }, 'u:p'), request)).toBeUndefined();
    expect(await refusalOf(sourceWith({ token }, 'u:q'), request)).toMatch(/is wrong/);
  });
});
