import { erasureAskedBy, PayloadError } from '#inbox';
import { bearer, defineProvider } from '#providers/kit';
import { deliveriesOf, sourceFor } from '../testing/adapter';
import { guardedProvider } from './guarded-provider';

const providerWith = (erasure?: () => unknown) =>
  guardedProvider(
    defineProvider({
      name: 'acme',
      authentication: () => bearer,
      identity: () => 'one',
      eventType: () => 'forget',
      events: {},
      erasure: erasure as never,
    }),
  );

function asked(erasure: () => unknown) {
  const source = sourceFor(providerWith(erasure), { erase: true });
  return erasureAskedBy(source, deliveriesOf(source, {})[0]!);
}

it("gives a plug-in's erasure, and none for one that has no such function", () => {
  const whole = { email: 'a@example.com', aggregates: [{ kind: 'orders', externalId: '7' }] };
  expect(asked(() => ({ ...whole, phone: null }))).toEqual(whole);
  expect(asked(() => undefined)).toBeUndefined();
  expect(providerWith()).toMatchObject({ erasure: undefined });
});

it.each([
  ['throws', () => JSON.parse('{')],
  ['is async', () => Promise.resolve({ aggregates: [] })],
  ['has no list', () => ({ email: 'a@example.com' })],
  ['has an email that is not text', () => ({ email: {}, aggregates: [] })],
  ['names an unknown kind', () => ({ aggregates: [{ kind: 'order', externalId: '7' }] })],
  ['has an id that is not text', () => ({ aggregates: [{ kind: 'orders', externalId: 7 }] })],
])('parks a delivery whose erasure %s', (_what, erasure) => {
  expect(() => asked(erasure)).toThrow(PayloadError);
});
