import { createHmac, timingSafeEqual } from 'node:crypto';
import { type Authentication, digest, headerOf } from '#inbox';

export const ALGORITHMS = ['sha256', 'sha1', 'sha512'] as const;
type Algorithm = (typeof ALGORITHMS)[number];
type Encoding = 'hex' | 'base64';
type Signed = (body: Buffer, time: string, id: string) => (Buffer | string)[];

/** Where a list is given, any entry is accepted and the first is used to sign. */
export interface HmacScheme {
  header: string;
  /** Default: SHA-256. */
  algorithm?: Algorithm;
  encodings: readonly [Encoding, ...Encoding[]];
  /** What stands before the signature. Default: nothing. */
  prefixes?: readonly [string, ...string[]];
  /** Parts a header such as `t=…,v1=…`. One good signature among its parts is enough. */
  separator?: string;
  /** The header with the time of sending in Unix seconds, which must be within the tolerance. */
  timeHeader?: string;
  /** Marks the part with that time, where it stands in the signature's header instead. */
  timePrefix?: string;
  /** For a sender whose time is not in seconds. */
  timeUnit?: 'seconds' | 'milliseconds';
  /** The header with a message id that is signed too. */
  idHeader?: string;
  /** The parts that are signed. Default: the body. */
  signed?: readonly [Signed, ...Signed[]];
  /** Default: the secret's text. */
  key?: (secret: string) => Buffer | string;
}

export const timeDotBody: Signed = (body, time) => [`${time}.`, body];

export function hmac(scheme: HmacScheme): Authentication {
  const {
    header,
    encodings,
    prefixes = [''],
    separator,
    timeHeader,
    timePrefix,
    idHeader,
  } = scheme;
  const { signed = [(body) => [body]], key = (secret) => secret } = scheme;
  const { algorithm = 'sha256' } = scheme;
  const unitMs = scheme.timeUnit === 'milliseconds' ? 1 : 1000;
  const forms = formsOf(algorithm);
  const timeName = timePrefix ? `The time in ${header}` : timeHeader;
  return {
    check(request, { secret: secrets, tolerance }, now) {
      const value = headerOf(request, header);
      if (value === undefined) return `${header} is missing`;
      const parts = separator ? value.split(separator).map((part) => part.trim()) : [value];
      const given = prefixes
        .flatMap((prefix) => after(prefix, parts))
        .flatMap((text) =>
          encodings.filter((each) => forms[each].test(text)).map((each) => Buffer.from(text, each)),
        );
      if (given.length === 0) return `${header} is malformed`;

      const time =
        (timePrefix ? after(timePrefix, parts)[0] : timeHeader && headerOf(request, timeHeader)) ??
        '';
      if (timeName && !/^\d{1,15}$/.test(time)) return `${timeName} is missing or malformed`;
      const id = idHeader ? headerOf(request, idHeader) : '';
      if (id === undefined) return `${idHeader} is missing`;

      const matches = secrets.some((secret) =>
        signed.some((message) => {
          const expected = mac(algorithm, key(secret), message(request.body, time, id));
          return given.some((signature) => timingSafeEqual(signature, expected));
        }),
      );
      if (!matches) return `${header} does not match the body and the secret`;
      if (timeName && Math.abs(now - Number(time) * unitMs) > tolerance)
        return `The signed time is over ${tolerance / 1000} seconds from the hub's clock`;
      return undefined;
    },

    sign(body, secret, now) {
      const time = String(Math.floor(now / unitMs));
      const id = idHeader ? `msg_${digest(body)}` : '';
      const signature =
        prefixes[0] + mac(algorithm, key(secret), signed[0](body, time, id)).toString(encodings[0]);
      return {
        headers: {
          [header]: timePrefix ? [timePrefix + time, signature].join(separator) : signature,
          ...(timeHeader && { [timeHeader]: time }),
          ...(idHeader && { [idHeader]: id }),
        },
      };
    },
  };
}

function after(prefix: string, parts: string[]): string[] {
  return parts.filter((part) => part.startsWith(prefix)).map((part) => part.slice(prefix.length));
}

/** `Buffer.from` skips what it can't read, so the form is checked first. */
function formsOf(algorithm: Algorithm): Record<Encoding, RegExp> {
  const bytes = { sha1: 20, sha256: 32, sha512: 64 }[algorithm];
  return {
    hex: new RegExp(`^[0-9a-f]{${bytes * 2}}$`, 'i'),
    base64: new RegExp(`^[A-Za-z0-9+/]{${Math.ceil((bytes * 4) / 3)}}={0,${3 - (bytes % 3)}}$`),
  };
}

function mac(algorithm: Algorithm, key: Buffer | string, parts: (Buffer | string)[]): Buffer {
  return parts.reduce((state, part) => state.update(part), createHmac(algorithm, key)).digest();
}
