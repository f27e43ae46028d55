import { type Field, ifReadable } from '#inbox';
import { plainText } from '#platform';
import type { ApiRequest, Reply } from '../model/http';

const USUAL_PLACES = ['error.message', 'message', 'error_message', 'error', 'detail'];
const SHORTEST_SECRET = 4;

/** Why the provider says that a call failed, without our credentials, which it may quote. */
export function explanationOf(
  request: ApiRequest,
  reply: Reply,
  secrets: readonly string[],
): string | undefined {
  const given =
    ifReadable(() => request.explanation?.(reply)) ?? ifReadable(() => usualIn(reply.json()));
  if (!given) return undefined;
  const words = secrets
    .flatMap((secret) => [secret, secret.split(' ').at(-1) ?? ''])
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .reduce((text, secret) => text.replaceAll(secret, '…'), given);
  return plainText(words) || undefined;
}

function usualIn(body: Field): string | undefined {
  const values = USUAL_PLACES.map((place) => ifReadable(() => body.at(place).value));
  return values.find((value): value is string => typeof value === 'string' && value !== '');
}
