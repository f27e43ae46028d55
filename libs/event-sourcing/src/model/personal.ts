// What an erasure takes out of an aggregate. Its schemas say so, whoever reported the facts.
import type { TSchema } from '@sinclair/typebox';
import { lookup } from '#platform';

const MARK = 'x-personal';

interface Described {
  factsSchema: TSchema;
}

/** Gives what stands in for a personal value. `undefined` leaves it out. */
type Replace = (value: unknown, schema: TSchema) => unknown;

/**
 * Marks a field that can tell who a person is, which any free text can. It must allow `null`, or be
 * a group whose members all do. No status or amount may depend on it.
 */
export function Personal<Schema extends TSchema>(schema: Schema): Schema {
  return { ...schema, [MARK]: true };
}

export function isPersonal(schema: TSchema): boolean {
  return MARK in schema;
}

export function withoutPersonal<Facts extends object>(aggregate: Described, facts: Facts): Facts {
  return replaced(aggregate.factsSchema, facts, blank) as Facts;
}

/** With no trace of whether a personal field was reported, so that two readings can be compared. */
export function omittingPersonal(aggregate: Described, facts: object): object {
  return replaced(aggregate.factsSchema, facts, () => undefined) ?? {};
}

export function personalTextsIn(aggregate: Described, facts: object): string[] {
  const values: unknown[] = [];
  replaced(aggregate.factsSchema, facts, (value) => values.push(value));
  return [...new Set(textsIn(values))];
}

export function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return isComposite(value) ? Object.values(value).flatMap(textsIn) : [];
}

function blank(value: unknown, schema: TSchema): unknown {
  if (schema.type !== 'object' || !isComposite(value)) return null;
  return Object.fromEntries(Object.keys(value).map((name) => [name, null]));
}

function replaced(schema: TSchema, value: unknown, replace: Replace): unknown {
  if (value === undefined) return value;
  if (isPersonal(schema)) return replace(value, schema);
  if (!isComposite(value)) return value;
  if (schema.anyOf)
    return (schema.anyOf as TSchema[]).reduce<unknown>(
      (left, form) => replaced(form, left, replace),
      value,
    );
  if (Array.isArray(value))
    return schema.items
      ? value.map((item) => replaced(schema.items as TSchema, item, replace))
      : value;

  const properties = (schema.properties ?? {}) as Record<string, TSchema>;
  const members = Object.entries(value).map(([name, member]): [string, unknown] => {
    const own = lookup(properties, name);
    return [name, own ? replaced(own, member, replace) : member];
  });
  return Object.fromEntries(members.filter(([, member]) => member !== undefined));
}

function isComposite(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}
