// Runs an adapter and the aggregates as pure functions, with no store in between.
import { decide, evolve, type Instance, type Report, viewOf } from '#event-sourcing';
import { deliveriesIn, meaningOf, type SignedRequest, type Source } from '#inbox';
import { validate } from '#platform';
import { providerNamed } from '#providers';
import { aggregates } from '#publishing';
import { bytesOf, fixture } from './fixtures';

export const SECRET = 'tests:only-a-test-secret';
const RECEIVED_AT = '2026-12-01T00:00:00.000Z';

export function sourceOf(provider: string, given: object = {}): Source {
  const found = providerNamed(provider)!;
  const { settings, errors } = validate(found.Settings, { provider, secret: SECRET, ...given });
  expect(errors).toEqual([]);
  return { name: 'test', provider: found, settings };
}

export function signedRequest(source: Source, payload: unknown, secret = SECRET, now = Date.now()) {
  const body = bytesOf(payload);
  const { headers = {}, query = {} } = source.provider
    .authentication(source.settings)
    .sign(body, secret, now);
  const lowerCased = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]);
  return { body, query, headers: Object.fromEntries(lowerCased) } as SignedRequest;
}

/** Why `source` refuses a request, or `undefined` if it accepts it. */
export async function refusalOf(source: Source, request: Partial<SignedRequest>, now = Date.now()) {
  const whole = { headers: {}, query: {}, body: Buffer.from('{}'), ...request };
  return source.provider.authentication(source.settings).check(whole, source.settings, now);
}

export function identityOf(source: Source, payload: unknown) {
  return deliveriesOf(source, payload)[0]!.identity;
}

export function deliveriesOf(source: Source, payload: unknown) {
  return deliveriesIn(source, signedRequest(source, payload));
}

export function reportsOf(source: Source, payload: unknown): (Report & { key: string })[] {
  return deliveriesOf(source, payload).flatMap((delivery) => {
    const meaning = meaningOf(source, delivery);
    if (!('reports' in meaning)) return [];
    return meaning.reports.map((report, at) => ({ ...report, key: `${delivery.identity}:${at}` }));
  });
}

/** By `kind/id`. Copies are folded in again: the merge rules alone must make them harmless. */
export function viewsAfter(source: Source, payloads: unknown[]) {
  const instances = new Map<string, Instance>();
  const views: Record<string, Record<string, unknown>> = {};
  for (const report of payloads.flatMap((payload) => reportsOf(source, payload))) {
    const aggregate = aggregates.find(({ kind }) => kind === report.kind)!;
    const name = `${report.kind}/${report.externalId}`;
    const before = instances.get(name);
    const origin = { source: source.name, provider: source.provider.name, receivedAt: RECEIVED_AT };
    const data = decide(aggregate, before, report, { ...origin, key: report.key });
    const stored = JSON.parse(JSON.stringify(data));
    const after = evolve(aggregate, before, stored, { version: 0, recordedAt: RECEIVED_AT });
    instances.set(name, JSON.parse(JSON.stringify(after)));
    views[name] = { ...viewOf(aggregate, after) };
  }
  return views;
}

/** The view of the one aggregate that the payloads speak of. */
export function viewAfter(source: Source, ...payloads: unknown[]) {
  const views = Object.values(viewsAfter(source, payloads));
  expect(views).toHaveLength(1);
  return views[0]!;
}

/** What a provider's own tests start from. Fixtures are given by name, or as payloads. */
export function adapter(provider: string, settings: object = {}) {
  const source = sourceOf(provider, settings);
  const payloadOf = (given: unknown) =>
    typeof given === 'string' ? fixture(provider, given) : given;
  return {
    source,
    changed: (name: string, changes: Record<string, unknown>) => fixture(provider, name, changes),
    after: (...given: unknown[]) => viewAfter(source, ...given.map(payloadOf)),
    reports: (given: unknown) => reportsOf(source, payloadOf(given)),
    identity: (given: unknown) => identityOf(source, payloadOf(given)),
  };
}
