import { hash, timingSafeEqual } from 'node:crypto';
import type { SourceSettings } from '#platform';

export interface SignedRequest {
  /** With lower-case names. */
  headers: Readonly<Record<string, string | string[] | undefined>>;
  query: Readonly<Record<string, unknown>>;
  body: Buffer;
}

/** What a sender adds to a request. */
export interface Signature {
  headers?: Record<string, string>;
  query?: Record<string, string>;
}

/** Why a request isn't authentic, in words that repeat none of it; `undefined` if it is. */
export type Refusal = string | undefined;

/** How a provider proves that a request is its own. `now` is in milliseconds. */
export interface Authentication {
  check(
    request: SignedRequest,
    settings: Pick<SourceSettings, 'secret' | 'tolerance'>,
    now: number,
  ): Refusal | Promise<Refusal>;
  /** Signs as the provider would, for `tributary send`, the sandbox and the tests. */
  sign(body: Buffer, secret: string, now: number): Signature;
}

/** Accepts a request that any of `schemes` accepts. The first one signs. */
export function anyOf(first: Authentication, ...others: Authentication[]): Authentication {
  return {
    async check(request, settings, now) {
      const refusals: string[] = [];
      for (const scheme of [first, ...others]) {
        const refusal = await scheme.check(request, settings, now);
        if (refusal === undefined) return undefined;
        refusals.push(refusal);
      }
      // The scheme that the sender attempted has the reason worth telling.
      return refusals.find((refusal) => !/ is (missing|malformed)$/.test(refusal)) ?? refusals[0];
    },
    sign: (body, secret, now) => first.sign(body, secret, now),
  };
}

export function headerOf({ headers }: SignedRequest, name: string): string | undefined {
  const value = headers[name.toLowerCase()];
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** Takes constant time. Comparing digests hides the secret's length as well. */
export function sameSecret(given: Buffer, secret: string): boolean {
  const digest = (bytes: Buffer | string): Buffer => hash('sha256', bytes, 'buffer');
  return timingSafeEqual(digest(given), digest(secret));
}
