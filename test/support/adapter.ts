// The helpers behind `tributary/testing`, for the providers of the registry and their fixtures.
import type { SignedRequest, Source } from '#inbox';
import { providers } from '#providers';
import {
  deliveriesOf,
  reportsOf,
  SECRET,
  signedRequest,
  sourceFor,
  viewsAfter,
} from '../../libs/plugins/src/testing/adapter';
import { fixture } from './fixtures';

export { deliveriesOf, reportsOf, SECRET, signedRequest, viewsAfter };

export const providerNamed = (name: string) => providers.find((each) => each.name === name)!;

export function sourceOf(provider: string, given: object = {}): Source {
  return sourceFor(providerNamed(provider), given);
}

/** Why `source` refuses a request, or `undefined` if it accepts it. */
export async function refusalOf(source: Source, request: Partial<SignedRequest>, now = Date.now()) {
  const whole = { headers: {}, query: {}, body: Buffer.from('{}'), ...request };
  return source.provider.authentication(source.settings).check(whole, source.settings, now);
}

export function identityOf(source: Source, payload: unknown) {
  return deliveriesOf(source, payload)[0]!.identity;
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
