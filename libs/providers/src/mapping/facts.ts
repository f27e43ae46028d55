// Compiles `facts` along an aggregate's own schema, so a new fact can be mapped as soon as it exists.
import { KindGuard, type TObject, type TSchema, Type } from '@sinclair/typebox';
import { type Aggregate, Currency } from '#event-sourcing';
import { choices, nameIn, statuses } from './names';
import { Place } from './place';
import { type Scalar, scalarIn, SCALARS } from './scalars';
import type { Reader } from './scope';
import type { Selectors } from './selectors';

/** Records of what the hub itself did, which no sender can report. */
const OUR_OWN = ['release', 'ownRefunds'];

type Members = Record<string, unknown>;

export function factsIn(place: Place, aggregate: Aggregate, selectors: Selectors): Reader<Members> {
  const shape = Type.Omit(aggregate.factsSchema, OUR_OWN) as TObject;
  const names = Object.keys(shape.properties);
  if (!place.isWritten || !place.hasKeys(names, `a fact of ${aggregate.kind}`)) return () => ({});
  return membersIn(place, shape, selectors);
}

/** An entry of a list must have its id: to leave out a payment would falsify the sum. */
function membersIn(
  place: Place,
  shape: TObject,
  selectors: Selectors,
  isEntry = false,
): Reader<Members> {
  const readers = Object.entries(shape.properties)
    .filter(([name, schema]) => place.get(name).isWritten || isNeeded(shape, name, schema))
    .map(([name, schema]): [string, Reader] => {
      if (!isEntry || name !== 'id' || isNullable(schema))
        return [name, factIn(place.get(name), name, schema, selectors)];
      const select = selectors.field(place.get(name));
      return [name, (scope) => select(scope).id()];
    });
  return (scope) => {
    const members: Members = {};
    for (const [name, read] of readers) {
      const value = read(scope);
      if (value !== undefined) members[name] = value;
    }
    return members;
  };
}

function factIn(place: Place, name: string, schema: TSchema, selectors: Selectors): Reader {
  const read = valueIn(place, name, firstForm(schema), selectors);
  return isNullable(schema) ? read : (scope) => read(scope) ?? undefined;
}

function valueIn(place: Place, name: string, schema: TSchema, selectors: Selectors): Reader {
  const names = namesOf(schema);
  if (names) return nameIn(place, choices(names, `a known ${name}`), selectors);
  if (schema.type === 'array') return listIn(place, name, schema.items as TSchema, selectors);
  const scalar = scalarOf(name, schema);
  if (scalar) return scalarIn(place, scalar, selectors);
  const { value, rule } = (schema as TObject).properties;
  const claimed = value && rule && namesOf(value);
  if (claimed) return nameIn(place, statuses(claimed, `a known ${name}`), selectors);
  return groupIn(place, schema as TObject, selectors);
}

function scalarOf(name: string, schema: TSchema): Scalar | undefined {
  if (schema.type === 'boolean') return SCALARS.flag;
  if (schema.type === 'number' || schema.type === 'integer') return SCALARS.number;
  if (schema.type === 'string') {
    if (schema.pattern === Currency.pattern) return SCALARS.currency;
    if (schema.pattern) return SCALARS.time;
    return name.endsWith('Id') ? SCALARS.reference : SCALARS.text;
  }
  if (schema.additionalProperties) return SCALARS.object;
  const { amount, currency } = (schema as TObject).properties;
  if (amount && currency) return name === 'unitPrice' ? SCALARS.unitPrice : SCALARS.money;
  return undefined;
}

/** Such as an address. One of which the sender says nothing is left alone. */
function groupIn(place: Place, shape: TObject, selectors: Selectors, isEntry = false): Reader {
  if (!place.hasKeys([...Object.keys(shape.properties), 'when'])) return () => undefined;
  const holds = selectors.condition(place.get('when'));
  const read = membersIn(place, shape, selectors, isEntry);
  const unknown = Object.fromEntries((shape.required ?? []).map((name) => [name, null]));
  const needed = Object.entries(shape.properties).filter(([name, each]) =>
    isNeeded(shape, name, each),
  );
  return (scope) => {
    const members = holds(scope) ? read(scope) : {};
    const isWhole = Object.keys(members).length > 0 && needed.every(([name]) => name in members);
    return isWhole ? { ...unknown, ...members } : undefined;
  };
}

/** `each` item of one of the sender's lists, or items that are written out. */
function listIn(place: Place, name: string, item: TSchema, selectors: Selectors): Reader {
  const itemIn = (each: Place): Reader =>
    item.type === 'object'
      ? groupIn(each, item as TObject, selectors, true)
      : factIn(each, name, item, selectors);
  const isThere = (value: unknown): boolean => value !== undefined;
  if (place.isList) {
    const readers = place.items().map(itemIn);
    return (scope) => {
      const items = readers.map((read) => read(scope)).filter(isThere);
      return items.length > 0 ? items : undefined;
    };
  }
  const isOfTexts = item.type === 'string';
  const isPath = isOfTexts && !place.isObject;
  if (!isPath && !place.hasKeys(['each', 'where', 'as', 'when'])) return () => undefined;
  const holds = selectors.condition(place.get('when'));
  const items = selectors.items(isPath ? place : place.get('each'), place.get('where'));
  const as = place.get('as');
  const read = itemIn(isOfTexts && !as.isWritten ? new Place('.', as.path, []) : as);
  return (scope) => {
    const scopes = holds(scope) ? items(scope) : undefined;
    return scopes && scopes.map(read).filter(isThere);
  };
}

function isNeeded(shape: TObject, name: string, schema: TSchema): boolean {
  return (shape.required ?? []).includes(name) && !isNullable(schema);
}

function optionsOf(schema: TSchema): TSchema[] {
  return (schema.anyOf as TSchema[] | undefined) ?? [schema];
}

function isNullable(schema: TSchema): boolean {
  return optionsOf(schema).some(KindGuard.IsNull);
}

/** Of a fact that has several forms, a mapping gives the first. */
function firstForm(schema: TSchema): TSchema {
  const [first] = optionsOf(schema);
  return !first || first === schema || namesOf(schema) ? schema : firstForm(first);
}

function namesOf(schema: TSchema): string[] | undefined {
  const options = optionsOf(schema);
  return options.every(KindGuard.IsLiteralString) ? options.map((each) => each.const) : undefined;
}
