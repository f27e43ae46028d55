// The keys `signature` and `token`: how a sender is authenticated.
import type { Authentication } from '#inbox';
import { ALGORITHMS, hmac, type HmacScheme } from '../authentication/hmac';
import { KEY_FORMS } from '../authentication/keys';
import { standardWebhooksOrSvix } from '../authentication/standard-webhooks';
import { basic, bearer, headerToken, queryToken } from '../authentication/token';
import type { Place } from './place';

interface Guard {
  authentication: Authentication;
  /** The header with the signature or the token, which must never be stored. */
  secretHeaders: string[];
}

const HMAC_KEYS = [
  'header',
  'algorithm',
  'encoding',
  'separator',
  'prefix',
  'time',
  'id',
  'signed',
  'key',
];
const PLACEHOLDER = /(\{\w*\})/;

/** Stands in where a mistake has been reported. */
const CLOSED: Guard = {
  authentication: { check: () => 'The mapping has mistakes', sign: () => ({}) },
  secretHeaders: [],
};

export function guardIn(mapping: Place): Guard {
  const key = mapping.oneKeyOf(['signature', 'token']);
  return (key && { signature, token }[key](mapping.get(key))) ?? CLOSED;
}

function token(place: Place): Guard | undefined {
  if (!place.isObject) {
    const name = place.choice(['bearer', 'basic']);
    return name && { authentication: { bearer, basic }[name], secretHeaders: ['authorization'] };
  }
  place.hasKeys(['header', 'query']);
  const key = place.oneKeyOf(['header', 'query']);
  if (key === 'query') {
    const name = place.get(key).text('the name of a parameter in the URL', /^[\w.-]+$/);
    return name ? { authentication: queryToken(name), secretHeaders: [] } : undefined;
  }
  const header = key && place.get(key).headerName();
  return header ? { authentication: headerToken(header), secretHeaders: [header] } : undefined;
}

function signature(place: Place): Guard | undefined {
  if (!place.isObject) {
    const secretHeaders = ['webhook-signature', 'svix-signature'];
    const name = place.choice(['standard-webhooks', 'svix']);
    return name && { authentication: standardWebhooksOrSvix, secretHeaders };
  }
  place.hasKeys(HMAC_KEYS);
  const optional = <Value>(key: string, read: (each: Place) => Value): Value | undefined =>
    place.get(key).ifWritten(read);
  const header = place.get('header').headerName();
  const keyForms = Object.keys(KEY_FORMS) as (keyof typeof KEY_FORMS)[];
  const scheme: Omit<HmacScheme, 'header'> = {
    algorithm: optional('algorithm', (each) => each.choice(ALGORITHMS)),
    encodings: [optional('encoding', (each) => each.choice(['hex', 'base64'])) ?? 'hex'],
    prefixes: [optional('prefix', (each) => each.text('text such as sha256=', /^/)) ?? ''],
    separator: optional('separator', (each) => each.text("text such as ','", /./)),
    ...optional('time', (each) => timeIn(each, place)),
    idHeader: optional('id', (id) =>
      id.hasKeys(['header']) ? id.get('header').headerName() : undefined,
    ),
    signed: optional('signed', (each) => signedIn(each, place)),
    key: KEY_FORMS[optional('key', (each) => each.choice(keyForms)) ?? 'text'],
  };
  return header
    ? { authentication: hmac({ header, ...scheme }), secretHeaders: [header] }
    : undefined;
}

function timeIn(time: Place, scheme: Place): Partial<HmacScheme> {
  if (!time.hasKeys(['prefix', 'header', 'unit'])) return {};
  const timeUnit = time.get('unit').ifWritten((unit) => unit.choice(['seconds', 'milliseconds']));
  const key = time.oneKeyOf(['prefix', 'header']);
  if (key !== 'prefix') return { timeUnit, timeHeader: key && time.get(key).headerName() };
  if (!scheme.get('separator').isWritten)
    scheme.get('separator').expected("what stands between the time and the signature, such as ','");
  return { timeUnit, timePrefix: time.get(key).text('text such as t=') };
}

function signedIn(signed: Place, scheme: Place): HmacScheme['signed'] {
  const template = signed.text("text with {body} in it, such as '{time}.{body}'", /\{body\}/);
  if (template === undefined) return undefined;
  const parts = template.split(PLACEHOLDER);
  for (const part of parts.filter((each) => PLACEHOLDER.test(each) && each !== '{body}')) {
    const key = part.slice(1, -1);
    if (key !== 'time' && key !== 'id') signed.fail('may hold only {body}, {time} and {id}');
    else if (!scheme.get(key).isWritten)
      signed.fail(`has ${part}, but the signature has no ${key}`);
  }
  return [
    (body, time, id) => {
      const values = new Map<string, Buffer | string>([
        ['{body}', body],
        ['{time}', time],
        ['{id}', id],
      ]);
      return parts.map((part) => values.get(part) ?? part);
    },
  ];
}
