// What every adapter must do. A provider joins by standing in the registry and having fixtures.
import { Value } from '@sinclair/typebox/value';
import fc from 'fast-check';
import { deliveriesIn, meaningOf, passThrough, PayloadError, type SignedRequest } from '#inbox';
import { aggregates } from '#publishing';
import {
  deliveriesOf,
  reportsOf,
  SECRET,
  signedRequest,
  sourceOf,
  viewsAfter,
} from '../../../test/support/adapter';
import { fixture, fixtureNames } from '../../../test/support/fixtures';
import { senders } from '../../../test/support/senders';

describe.each(senders.map(({ name }) => name))('the %s adapter', (name) => {
  const source = sourceOf(name, { currency: 'USD' });
  const payloads = fixtureNames(name).map((each) => fixture(name, each));
  const [payload] = payloads;
  const proof = source.provider.authentication(source.settings);
  const check = async (request: SignedRequest, settings = source.settings) =>
    proof.check(request, settings, Date.now());
  const proofOf = ({ headers, query }: SignedRequest) => JSON.stringify([headers, query]);
  const genuine = signedRequest(source, payload);

  it('accepts a genuine request under any of the secrets', async () => {
    expect(await check(genuine)).toBeUndefined();
    expect(
      await check(genuine, { ...source.settings, secret: ['new:one', SECRET] }),
    ).toBeUndefined();
  });

  it('refuses a wrong secret without repeating either', async () => {
    const refusal = await check(signedRequest(source, payload, 'someone:else'));
    expect(refusal).toEqual(expect.any(String));
    expect(refusal).not.toMatch(/someone|only-a-test/);
  });

  it.each([undefined, '', 'x', 'é'.repeat(64), 'a'.repeat(64)])(
    'refuses %p in place of the proof',
    async (value) => {
      const spoil = (parts: object) =>
        Object.fromEntries(Object.keys(parts).map((key) => [key, value]));
      const spoiled = { ...genuine, headers: spoil(genuine.headers), query: spoil(genuine.query) };
      expect(await check(spoiled)).toEqual(expect.any(String));
    },
  );

  const now = Date.now();
  const signedAt = (time: number, body: unknown = payload) =>
    signedRequest(source, body, SECRET, time);

  if (proofOf(signedAt(now)) !== proofOf(signedAt(now, '{}'))) {
    it('refuses an altered body', async () => {
      const body = Buffer.concat([genuine.body, Buffer.from(' ')]);
      expect(await check({ ...genuine, body })).toEqual(expect.any(String));
    });
  }

  if (proofOf(signedAt(now)) !== proofOf(signedAt(0))) {
    it.each([-900_000, 900_000])('refuses a time that is %d ms off', async (offset) => {
      expect(await check(signedAt(Date.now() + offset))).toMatch(/time/);
    });
  }

  it('keeps nothing of the secret', () => {
    const headers = { authorization: SECRET, 'x-dz-token': SECRET, ...genuine.headers };
    const kept = deliveriesIn(source, { ...genuine, headers }).map((each) => each.headers);
    expect(JSON.stringify(kept)).not.toMatch(/only-a-test|authorization|token|secret|signature/i);
  });

  it('knows a duplicate, and tells its fixtures apart', () => {
    const identities = () =>
      payloads.flatMap((each) => deliveriesOf(source, each)).map(({ identity }) => identity);
    expect(identities()).toEqual(identities());
    expect(new Set(identities()).size).toBe(identities().length);
  });

  it('has a fixture for every event that it translates', () => {
    const covered = payloads
      .flatMap((each) => deliveriesOf(source, each))
      .map((each) => each.eventType);
    const translated = Object.entries(source.provider.events).filter(
      ([, how]) => how !== passThrough,
    );
    expect(covered).toEqual(expect.arrayContaining(translated.map(([type]) => type)));
  });

  it('makes reports and views that fit their schemas', () => {
    const aggregateOf = (kind: string) => aggregates.find((each) => each.kind === kind)!;
    for (const { kind, type, facts } of payloads.flatMap((each) => reportsOf(source, each))) {
      expect(Object.keys(aggregateOf(kind).events)).toContain(type);
      const stored = JSON.parse(JSON.stringify(facts));
      expect([...Value.Errors(aggregateOf(kind).factsSchema, stored)]).toEqual([]);
    }
    for (const [where, view] of Object.entries(viewsAfter(source, payloads)))
      expect([...Value.Errors(aggregateOf(where.split('/')[0]!).viewSchema, view)]).toEqual([]);
  });

  it.each(['invented.tomorrow', 'constructor'])('passes the unknown type %s through', (type) => {
    const [delivery] = deliveriesOf(source, payload);
    const [json, known] = [JSON.stringify(payload), delivery!.eventType!];
    // A type may be joined from two fields, as Opendock's entity and operation are.
    const written = json.includes(`"${known}"`) ? known : known.split('.')[0]!;
    const novel = json.replaceAll(`"${written}"`, `"${type}"`);
    expect(meaningOf(source, deliveriesOf(source, novel)[0]!)).toEqual({
      passed: { eventType: known.replace(written, type), json: novel },
    });
  });

  it.each([
    ['', /not JSON/],
    ['{"cut":', /not JSON/],
    [Buffer.from([0x7b, 0xff, 0x7d]), /not valid utf-8/],
    ['['.repeat(65) + ']'.repeat(65), /nested over 64/],
  ])('takes the unreadable body %#, to be parked with its cause', (body, reason) => {
    const [delivery] = deliveriesOf(source, body);
    expect(() => meaningOf(source, delivery!)).toThrow(PayloadError);
    expect(() => meaningOf(source, delivery!)).toThrow(reason);
  });

  it('gives the same views for any order and repetition of its deliveries', () => {
    const arrivals = fc.subarray(payloads, { minLength: 1 }).chain((some) => {
      const twice = [...some, ...some];
      const copies = fc.subarray(twice).map((extra) => [...some, ...extra]);
      const shuffled = copies.chain((all) => fc.shuffledSubarray(all, { minLength: all.length }));
      return fc.tuple(fc.constant(some), shuffled);
    });
    fc.assert(
      fc.property(arrivals, ([given, shuffled]) => {
        expect(viewsAfter(source, shuffled)).toEqual(viewsAfter(source, given));
      }),
      { seed: 20261218, numRuns: 60 },
    );
  });
});
