import { headerOf, type Proof, sameSecret } from './proof';

/** The request carries the secret itself in a header. */
export function headerToken(header: string): Proof {
  return {
    check(request, { secret: secrets }) {
      const given = headerOf(request, header);
      if (given === undefined) return `${header} is missing`;
      // Node reads header bytes as Latin-1; this gets the sender's UTF-8 back.
      const bytes = Buffer.from(given, 'latin1');
      return secrets.some((secret) => sameSecret(bytes, secret)) ? undefined : `${header} is wrong`;
    },
    sign: (_body, secret) => ({ headers: { [header]: Buffer.from(secret).toString('latin1') } }),
  };
}
