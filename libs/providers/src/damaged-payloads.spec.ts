// Every adapter gets its fixtures with fields missing, null or of another type. It must make sound
// reports of what is left, or park the delivery and name the field.
import { TypeCompiler } from '@sinclair/typebox/compiler';
import fc from 'fast-check';
import type { Report } from '#event-sourcing';
import { PayloadError, type Source } from '#inbox';
import { readTime } from '#platform';
import { identityOf, reportsOf, sourceOf } from '../../../test/support/adapter';
import { fixture, fixtureNames } from '../../../test/support/fixtures';
import { senders } from '../../../test/support/senders';
import { partsOf, withHeaders } from '../../plugins/src/testing/adapter';
import {
  type Damage,
  damaged,
  isBranch,
  ODD_VALUES,
  placesIn,
} from '../../plugins/src/testing/damage';
import { aggregates } from './aggregates';

// Most damage ends in an error that is caught, and Jest has each of them collect 100 frames.
Error.stackTraceLimit = 1;

const schemas = new Map(
  aggregates.map((each) => [each.kind, TypeCompiler.Compile(each.factsSchema)]),
);

const leavesIn = (value: unknown) => placesIn(value).filter(([, each]) => !isBranch(each));

/** All that can be read in a payload: each value as itself, as text, as money and as a time. */
function readingsOf(payload: unknown): unknown[] {
  return leavesIn(payload).flatMap(([, value]) => {
    if (typeof value === 'boolean' || value === null || value === '') return [value];
    const text = String(value);
    const number = Number(text);
    const isTime = /^20\d\d-\d\d-\d\d(?!\.)/.test(text);
    if (/^\d{10}$/.test(text)) return [value, text, new Date(number * 1000).toISOString()];
    return [value, text, number, Math.round(number * 100), isTime ? readTime(text, 'UTC') : text];
  });
}

function expectSound(source: Source, payload: object, intact: Report[], damages: Damage[]) {
  const { body: whole, headers } = partsOf(payload);
  const body = damaged(whole, damages);
  const request = withHeaders(body, headers);
  const fail = (problem: string) => {
    throw new Error(`${problem}, after ${JSON.stringify(damages)} in ${JSON.stringify(payload)}`);
  };

  let reports: Report[];
  try {
    reports = reportsOf(source, request);
  } catch (error) {
    if (!(error instanceof PayloadError)) return fail(`It crashed with ${error}`);
    // A damaged list is named by its key, and an element of a batch by what it then lacks.
    const keys = damages.map(([path]) => path.findLast((key) => !/^\d+$/.test(key)));
    const isNamed = keys.some((key) => error.message.includes(key ?? ''));
    return isNamed || fail(`"${error.message}" does not name the field`);
  }

  // Most damage changes no value, and then these are not needed.
  let readings: Set<unknown> | undefined;
  const isKnown = (value: unknown) =>
    (readings ??= new Set([...readingsOf(body), identityOf(source, request)])).has(value);
  for (const { kind, externalId, occurredAt, facts } of reports) {
    const stored = JSON.parse(JSON.stringify(facts));
    if (!schemas.get(kind)!.Check(stored))
      fail(`${JSON.stringify(stored)} does not fit the schema`);
    const before = intact.find((each) => each.kind === kind);
    for (const [path, value] of leavesIn({ externalId, occurredAt, facts })) {
      const isUnchanged = value === path.reduce((at, key) => Object(at)[key], before as unknown);
      if (isUnchanged || value === null || value === undefined) continue;
      const isRead = isKnown(value) || `${value}`.split(' ').every(isKnown);
      // Our own words, which the schema has checked, and the source's currency.
      const isOurs =
        /(status\.(value|rule)|\.complete)$/i.test(path.join('.')) ||
        value === source.settings.currency;
      // Points gives what is left, and this is the total less that.
      const isWorkedOut = path.includes('refundedToDate') && 'left_amount' in Object(body.order);
      const isNegated = source.provider.name === 'woocommerce' && isKnown(-Number(value));
      if (!isRead && !isOurs && !isWorkedOut && !isNegated)
        fail(`${path.join('.')} is invented: ${value}`);
    }
  }
}

describe.each(senders.map(({ name }) => name))('the %s adapter', (name) => {
  const source = sourceOf(name, { currency: 'USD' });
  const cases = fixtureNames(name).map((each) => {
    const payload = fixture(name, each);
    const paths = placesIn(partsOf(payload).body).map(([path]) => path);
    return { payload, paths, intact: reportsOf(source, payload) };
  });

  it('copes with any one field damaged', () => {
    for (const { payload, paths, intact } of cases)
      for (const path of paths)
        for (const value of ODD_VALUES) expectSound(source, payload, intact, [[path, value]]);
  });

  it('copes with several fields damaged at once', () => {
    const damages = fc.constantFrom(...cases).chain((each) => {
      const damage = fc.tuple(
        fc.constantFrom(...each.paths),
        fc.constantFrom<unknown>(...ODD_VALUES),
      );
      return fc.tuple(fc.constant(each), fc.array(damage, { minLength: 2, maxLength: 5 }));
    });
    fc.assert(
      fc.property(
        damages,
        ([{ payload, intact }, some]) => void expectSound(source, payload, intact, some),
      ),
      { seed: 20261218, numRuns: 500 },
    );
  });
});
