import { createHmac, timingSafeEqual } from 'node:crypto';
import { headerOf, type Proof } from './proof';

type Encoding = 'hex' | 'base64';
type Signed = (body: Buffer, time: string) => (Buffer | string)[];

/** HMAC-SHA256. Where a list is given, any entry is accepted and the first is used to sign. */
export interface HmacScheme {
  header: string;
  encodings: readonly [Encoding, ...Encoding[]];
  /** What stands before the signature. Default: nothing. */
  prefixes?: readonly [string, ...string[]];
  /** The header with the time of sending in Unix seconds, which must be within the tolerance. */
  timeHeader?: string;
  /** The parts that are signed. Default: the body. */
  signed?: readonly [Signed, ...Signed[]];
}

export function hmac(scheme: HmacScheme): Proof {
  const { header, encodings, prefixes = [''], timeHeader, signed = [(body) => [body]] } = scheme;
  return {
    check(request, { secret: secrets, tolerance }, now) {
      const value = headerOf(request, header);
      if (value === undefined) return `${header} is missing`;
      const given = prefixes
        .filter((prefix) => value.startsWith(prefix))
        .flatMap((prefix) => decode(value.slice(prefix.length), encodings));
      if (given.length === 0) return `${header} is malformed`;

      const time = timeHeader === undefined ? '' : (headerOf(request, timeHeader) ?? '');
      if (timeHeader !== undefined && !/^\d{1,12}$/.test(time))
        return `${timeHeader} is missing or malformed`;

      const matches = secrets.some((secret) =>
        signed.some((parts) => {
          const expected = mac(secret, parts(request.body, time));
          return given.some((signature) => timingSafeEqual(signature, expected));
        }),
      );
      if (!matches) return `${header} does not match the body and the secret`;
      if (time !== '' && Math.abs(now - Number(time) * 1000) > tolerance)
        return `The signed time is over ${tolerance / 1000} seconds from the hub's clock`;
      return undefined;
    },

    sign(body, secret, now) {
      const time = String(Math.floor(now / 1000));
      const signature = mac(secret, signed[0](body, time)).toString(encodings[0]);
      return {
        headers: { [header]: prefixes[0] + signature, ...(timeHeader && { [timeHeader]: time }) },
      };
    },
  };
}

// `Buffer.from` skips what it can't read, so the form is checked first.
const FORMS: Record<Encoding, RegExp> = { hex: /^[0-9a-f]{64}$/i, base64: /^[A-Za-z0-9+/]{43}=?$/ };

function decode(text: string, encodings: readonly Encoding[]): Buffer[] {
  return encodings.filter((each) => FORMS[each].test(text)).map((each) => Buffer.from(text, each));
}

function mac(secret: string, parts: (Buffer | string)[]): Buffer {
  return parts.reduce((state, part) => state.update(part), createHmac('sha256', secret)).digest();
}
