import { type TLiteral, type TNull, type TSchema, type TUnion, Type } from '@sinclair/typebox';

/** Shapes are declared once as JSON Schema. The types and the API's documents derive from them. */
export function Nullable<Schema extends TSchema>(schema: Schema): TUnion<[Schema, TNull]> {
  return Type.Union([schema, Type.Null()]);
}

export function OneOf<const Value extends string>(
  values: readonly Value[],
): TUnion<TLiteral<Value>[]> {
  return Type.Union(values.map((value) => Type.Literal(value)));
}

export const Text = Nullable(Type.String());
export const Quantity = Nullable(Type.Number());

/** As `Date.toISOString` writes it. */
export const Instant = Type.String({
  pattern: '^\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d\\.\\d{3}Z$',
});
export const Time = Nullable(Instant);
