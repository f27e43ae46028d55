// Runs an adapter and the aggregates as pure functions, with no store in between.
import { reportKey, type Report } from '#event-sourcing';
import {
  deliveriesIn,
  type Delivery,
  meaningOf,
  type Provider,
  type SignedRequest,
  type Source,
} from '#inbox';
import { Folds, type Views } from './folds';
import { validSettings } from './valid-settings';

export const SECRET = 'tests:only-a-test-secret';
const RECEIVED_AT = '2026-12-01T00:00:00.000Z';

/** A payload with the headers that come with it, apart from its signature. */
export class WithHeaders {
  constructor(
    readonly body: unknown,
    readonly headers: Readonly<Record<string, string>>,
  ) {}
}

/** For a provider that reads a payload's headers too. */
export function withHeaders(body: unknown, headers: Record<string, string>): WithHeaders {
  return new WithHeaders(body, headers);
}

export function partsOf(payload: unknown): WithHeaders {
  return payload instanceof WithHeaders ? payload : new WithHeaders(payload, {});
}

/** Text and bytes are sent as they are, and anything else as JSON. */
export function bytesOf(payload: unknown): Buffer {
  const { body } = partsOf(payload);
  if (Buffer.isBuffer(body)) return body;
  return Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));
}

export function sourceFor(provider: Provider, given: object = {}): Source {
  const whole = { provider: provider.name, secret: SECRET, ...given };
  return { name: 'test', provider, settings: validSettings(provider.Settings, whole) };
}

export function signedRequest(
  { provider, settings }: Source,
  payload: unknown,
  secret = SECRET,
  now = Date.now(),
): SignedRequest {
  const body = bytesOf(payload);
  const { headers, query = {} } = provider.authentication(settings).sign(body, secret, now);
  const all = Object.entries({ ...partsOf(payload).headers, ...headers });
  const lowerCased = all.map(([name, value]) => [name.toLowerCase(), value] as const);
  return { body, query, headers: Object.fromEntries(lowerCased) };
}

export function deliveriesOf(source: Source, payload: unknown): Delivery[] {
  return deliveriesIn(source, signedRequest(source, payload));
}

export function reportsOf(source: Source, payload: unknown): (Report & { key: string })[] {
  return deliveriesOf(source, payload).flatMap((delivery) => {
    const meaning = meaningOf(source, delivery);
    if (!('reports' in meaning)) return [];
    return meaning.reports.map((report, at) => ({
      ...report,
      key: reportKey(delivery.identity, at),
    }));
  });
}

/** Copies are folded in again: the merge rules alone must make them harmless. */
export function viewsAfter(source: Source, payloads: readonly unknown[]): Views {
  const folds = new Folds(source.name, source.provider.name);
  for (const report of payloads.flatMap((payload) => reportsOf(source, payload)))
    folds.add(report, report.key, RECEIVED_AT);
  return folds.views;
}

/** The views that the payloads make, by a name such as `orders/1001`. Throws if one would be parked. */
export function viewsOf(provider: Provider, payloads: readonly unknown[], settings = {}): Views {
  return viewsAfter(sourceFor(provider, settings), payloads);
}
