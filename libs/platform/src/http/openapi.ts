import { applyDecorators } from '@nestjs/common';
import { ApiOperation, ApiResponse } from '@nestjs/swagger';
import { type TSchema, Type } from '@sinclair/typebox';

/** Describes a route and its successful answer for `/docs`. */
export function Answers(summary: string, schema?: TSchema, status = 200): MethodDecorator {
  const mediaType = (schema?.contentMediaType as string | undefined) ?? 'application/json';
  const content = schema && { [mediaType]: { schema } };
  return applyDecorators(
    ApiOperation({ summary }),
    ApiResponse({ status, description: summary, content }),
  );
}

/** An answer that is not JSON. */
export function Content(contentMediaType: string): TSchema {
  return Type.String({ contentMediaType });
}

/** Refers to one of the OpenAPI document's named schemas. */
export function Named(name: string): TSchema {
  return Type.Ref(`#/components/schemas/${name}`);
}

export function ListOf(item: TSchema): TSchema {
  return Type.Object({ data: Type.Array(item), next: Type.Union([Type.String(), Type.Null()]) });
}
