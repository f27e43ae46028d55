// Schemes in which the request carries the secret itself.
import { type Authentication, headerOf, type Refusal, sameSecret } from '#inbox';

interface TokenScheme {
  /** The word before the token, in any letter case. */
  scheme?: string;
  /** Node reads header bytes as Latin-1, so the default gets the sender's UTF-8 back. */
  encoding?: 'latin1' | 'base64';
}

export function headerToken(
  header: string,
  { scheme, encoding = 'latin1' }: TokenScheme = {},
): Authentication {
  return {
    check(request, { secret: secrets }) {
      const value = headerOf(request, header);
      if (value === undefined) return `${header} is missing`;
      const token = scheme ? credentialsOf(value, scheme) : value;
      if (token === undefined) return `${header} is malformed`;
      return compare(header, Buffer.from(token, encoding), secrets);
    },
    sign(_body, secret) {
      const token = Buffer.from(secret).toString(encoding);
      return { headers: { [header]: scheme ? `${scheme} ${token}` : token } };
    },
  };
}

export const bearer = headerToken('Authorization', { scheme: 'Bearer' });

/** The secret is `user:password`. */
export const basic = headerToken('Authorization', { scheme: 'Basic', encoding: 'base64' });

/** A parameter of the URL, for a sender that signs nothing. */
export function queryToken(name: string): Authentication {
  return {
    check({ query: { [name]: token } }, { secret: secrets }) {
      if (typeof token !== 'string' || token === '') return 'The token in the URL is missing';
      return compare('The token in the URL', Buffer.from(token), secrets);
    },
    sign: (_body, token) => ({ query: { [name]: token } }),
  };
}

export const urlToken = queryToken('token');

/** What follows `scheme` in an `Authorization` header. */
export function credentialsOf(value: string, scheme: string): string | undefined {
  const [, word, credentials] = /^(\w+) +([^ ].*)$/.exec(value) ?? [];
  return word?.toLowerCase() === scheme.toLowerCase() ? credentials : undefined;
}

function compare(name: string, given: Buffer, secrets: string[]): Refusal {
  return secrets.some((secret) => sameSecret(given, secret)) ? undefined : `${name} is wrong`;
}
