import { channel } from 'node:diagnostics_channel';
import { type Static, Type } from '@sinclair/typebox';
import { Instant, Nullable, OneOf, Text } from '#event-sourcing';

/** All that is ever recorded of a call. Bodies, headers and queries may hold secrets or card data. */
export const Attempt = Type.Object({
  operation: Type.String(),
  method: Type.String(),
  path: Nullable(
    Type.String({ description: 'Under `baseUrl`; `null` for any other URL, and after an erasure' }),
  ),
  at: Instant,
  seconds: Type.Number(),
  outcome: OneOf(['ok', 'refused', 'try_later', 'unknown', 'rehearsed']),
  status: Nullable(Type.Integer()),
  code: Text,
  message: Type.Optional(Type.String({ description: "The provider's own words for a failure" })),
});
export type Attempt = Static<typeof Attempt>;

export interface CallMade extends Pick<Attempt, 'operation' | 'outcome' | 'seconds'> {
  source: string;
  provider: string;
}

/** For those who count. */
export const callMade = channel('tributary:provider-call');

/** A provider's code is kept only if it looks like one: a word, with no long run of digits. */
export function plainCode(code: string, secrets: readonly string[]): string {
  const isPlain = /^[\w.-]{1,48}$/.test(code) && !/\d{6}|(\d\D?){12}/.test(code);
  return isPlain && !secrets.some((secret) => code.includes(secret)) ? code : 'error';
}
