import {
  type Static,
  type TLiteral,
  type TNull,
  type TObject,
  type TSchema,
  type TUnion,
  type TUnsafe,
  Type,
} from '@sinclair/typebox';
import { Personal } from './personal';

/** Shapes are declared once as JSON Schema. The types and the API's documents derive from them. */
export function Nullable<Schema extends TSchema>(schema: Schema): TUnion<[Schema, TNull]> {
  return Type.Union([schema, Type.Null()]);
}

export function OneOf<const Value extends string>(
  values: readonly Value[],
): TUnion<TLiteral<Value>[]> {
  return Type.Union(values.map((value) => Type.Literal(value)));
}

/** What a report says of one entry of a set: its id, and any of its other fields. */
export type Change<Shape extends TObject> = Partial<Static<Shape>> & { id: string };

export function Changes<Shape extends TObject>(shape: Shape): TUnsafe<Change<Shape>[]> {
  const { properties } = Type.Partial(shape as TObject);
  return Type.Unsafe(Type.Array(Type.Object({ ...properties, id: Type.String() })));
}

export const Text = Nullable(Type.String());
export const PersonalText = Personal(Text);
export const Quantity = Nullable(Type.Number());

/** An object whose members the provider or its users choose, so anything in it may be personal. */
export function FreeForm(description: string): TUnion<[TUnsafe<Record<string, unknown>>, TNull]> {
  const schema = Type.Object({}, { additionalProperties: true, description });
  return Personal(Nullable(Type.Unsafe<Record<string, unknown>>(schema)));
}

/** As `Date.toISOString` writes it. */
export const Instant = Type.String({
  pattern: '^\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d\\.\\d{3}Z$',
});
export const Time = Nullable(Instant);
