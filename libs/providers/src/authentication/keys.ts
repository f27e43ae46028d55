/** Long enough that neither can decode to an empty key. */
const BASE64_SECRET = /^(?:whsec_)?([A-Za-z0-9+/]{16,}={0,2})$/;
const HEX_SECRET = /^(?:[0-9a-f]{2}){8,}$/i;

const ENTITIES: [RegExp, string][] = [
  [/&lt;/g, '<'],
  [/&gt;/g, '>'],
  [/&quot;/g, '"'],
  [/&#0*39;|&#x0*27;/g, "'"],
  [/&amp;/g, '&'],
];

/** How senders make an HMAC key of a secret. A secret that isn't in the form is the key itself. */
export const KEY_FORMS = {
  text: (secret) => secret,
  base64: (secret) => {
    const [, base64] = BASE64_SECRET.exec(secret) ?? [];
    return base64 ? Buffer.from(base64, 'base64') : secret;
  },
  hex: (secret) => (HEX_SECRET.test(secret) ? Buffer.from(secret, 'hex') : secret),
  nfkd: (secret) => secret.normalize('NFKD'),
  'html-decoded': (secret) =>
    ENTITIES.reduce((text, [entity, character]) => text.replace(entity, character), secret),
} satisfies Record<string, (secret: string) => Buffer | string>;
