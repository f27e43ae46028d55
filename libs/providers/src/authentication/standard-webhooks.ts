import { hmac } from './hmac';

/** Long enough that it can't decode to an empty key. */
const BASE64_SECRET = /^(?:whsec_)?([A-Za-z0-9+/]{16,}={0,2})$/;

export const standardWebhooks = hmac({
  header: 'webhook-signature',
  encodings: ['base64'],
  prefixes: ['v1,'],
  separator: ' ',
  timeHeader: 'webhook-timestamp',
  idHeader: 'webhook-id',
  signed: [(body, time, id) => [`${id}.${time}.`, body]],
  key(secret) {
    const [, base64] = BASE64_SECRET.exec(secret) ?? [];
    return base64 ? Buffer.from(base64, 'base64') : secret;
  },
});
