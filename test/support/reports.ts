// Reports made from an aggregate's own schema. Few distinct times and values make ties and clashes common.
import type { TSchema } from '@sinclair/typebox';
import fc from 'fast-check';
import type { Aggregate } from '#event-sourcing';

const times = fc.constantFrom(...[1, 2, 3].map((day) => `2026-01-0${day}T00:00:00.000Z`));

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

export function anyReport(aggregate: Aggregate) {
  return fc.record({
    kind: fc.constant(aggregate.kind),
    externalId: fc.constant('1'),
    type: fc.constantFrom(...Object.keys(aggregate.events)),
    occurredAt: times,
    facts: valuesOf(aggregate.factsSchema) as fc.Arbitrary<object>,
  });
}
