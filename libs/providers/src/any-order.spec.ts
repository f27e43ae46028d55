// Guarantee 3. Reports are generated from each aggregate's own schema, so a new aggregate or field
// is covered as soon as it exists. Few distinct times and values make ties and clashes common.
import type { TSchema } from '@sinclair/typebox';
import fc from 'fast-check';
import {
  type Aggregate,
  decide,
  evolve,
  type Instance,
  type Report,
  viewOf,
} from '#event-sourcing';
import { aggregates } from './aggregates';

// Most generated amounts are unreadable, and Jest has each of those errors collect 100 frames.
Error.stackTraceLimit = 1;

const times = fc.constantFrom(...[1, 2, 3].map((day) => `2026-01-0${day}T00:00:00.000Z`));
const receivedAt = '2026-02-01T00:00:00.000Z';

function valuesOf(schema: TSchema): fc.Arbitrary<unknown> {
  if ('const' in schema) return fc.constant(schema.const);
  if (schema.anyOf) return fc.oneof(...schema.anyOf.map(valuesOf));
  switch (schema.type) {
    case 'object': {
      const members = Object.entries<TSchema>(schema.properties);
      const model = Object.fromEntries(members.map(([name, each]) => [name, valuesOf(each)]));
      return fc.record(model, { requiredKeys: schema.required ?? [] });
    }
    case 'array':
      return fc.array(valuesOf(schema.items), { maxLength: 2 });
    case 'string':
      if (!schema.pattern) return fc.constantFrom('a', 'b', '7', '__proto__');
      return new RegExp(schema.pattern).test('USD') ? fc.constantFrom('USD', 'KWD') : times;
    case 'boolean':
      return fc.boolean();
    case 'null':
      return fc.constant(null);
    default:
      return fc.nat(3);
  }
}

/** As a projection stores it. */
const throughJson = (instance: Instance): Instance => JSON.parse(JSON.stringify(instance));
const inMemory = (instance: Instance) => instance;

function viewAfter(aggregate: Aggregate, reports: Report[], order: number[], keep = inMemory) {
  let instance: Instance | undefined;
  for (const index of order) {
    const origin = { source: 's', provider: 'p', key: String(index), receivedAt };
    const data = decide(aggregate, instance, reports[index]!, origin);
    instance = keep(evolve(aggregate, instance, data, { version: 0, recordedAt: '' }));
  }
  return JSON.stringify(viewOf(aggregate, instance!));
}

it.each(aggregates)('any order and repetition of reports gives one $name view', (aggregate) => {
  const report = fc.record({
    kind: fc.constant(aggregate.kind),
    externalId: fc.constant('1'),
    type: fc.constantFrom(...Object.keys(aggregate.events)),
    occurredAt: times,
    facts: valuesOf(aggregate.factsSchema) as fc.Arbitrary<object>,
  });
  const arrivals = fc.array(report, { minLength: 2, maxLength: 8 }).chain((reports) => {
    const once = [...reports.keys()];
    const shuffled = fc
      .array(fc.constantFrom(...once))
      .map((copies) => [...once, ...copies])
      .chain((all) => fc.shuffledSubarray(all, { minLength: all.length }));
    return fc.tuple(fc.constant(reports), fc.constant(once), shuffled);
  });
  fc.assert(
    fc.property(arrivals, ([reports, once, shuffled]) => {
      expect(viewAfter(aggregate, reports, shuffled, throughJson)).toBe(
        viewAfter(aggregate, reports, once),
      );
    }),
    { seed: 20261218, numRuns: 500 },
  );
});
