// Adds what a generated client needs to the document that NestJS makes, for all routes at once.
import { STATUS_CODES } from 'node:http';
import type { OpenAPIObject } from '@nestjs/swagger';
import { capitalized } from '../text';
import { Named } from './openapi';
import { operationId, singular } from './operation-ids';
import { ProblemDocument, RuleProblem } from './problem';

interface Schema {
  type?: string;
  const?: unknown;
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
}

interface Response {
  description: string;
  content?: Record<string, { schema?: Schema }>;
}

interface Operation {
  operationId: string;
  security?: object[];
  parameters?: { in: string }[];
  requestBody?: object;
  responses: Record<string, Response>;
}

/** Wherever the document has a shape that is in `shapes`, it refers to it by that name. */
export function forClients(made: OpenAPIObject, shapes: Record<string, object>): OpenAPIObject {
  // As plain JSON, which shares nothing with the schemas that the code runs on.
  const document = JSON.parse(JSON.stringify(made)) as OpenAPIObject;
  const schemas = new Map<string, object>(
    Object.entries({
      ...document.components?.schemas,
      Problem: ProblemDocument,
      RuleProblem,
      ...shapes,
    }),
  );
  const names = new Map(Object.entries(shapes).map(([name, each]) => [JSON.stringify(each), name]));

  for (const [path, methods] of Object.entries(document.paths)) {
    for (const [method, operation] of Object.entries(methods as Record<string, Operation>)) {
      const answer = answerOf(operation);
      const item = answer?.properties?.next && answer.properties.data?.items;
      operation.operationId = operationId(method, path, item !== undefined);
      operation.security ??= [];
      addProblems(operation, method !== 'get' && path.startsWith('/v1/'));

      const shape = item ?? answer;
      if (!shape?.properties || names.has(JSON.stringify(shape))) continue;
      const noun = nounOf(operation.operationId);
      const name =
        noun && !schemas.has(noun) ? noun : `${capitalized(operation.operationId)}Result`;
      schemas.set(name, shape);
      names.set(JSON.stringify(shape), name);
    }
  }

  const named = [...schemas].map(([name, each]) => [name, referring(each, names, name)] as const);
  return {
    ...document,
    paths: referring(document.paths, names),
    components: { ...document.components, schemas: Object.fromEntries(named) },
  };
}

function answerOf({ responses }: Operation): Schema | undefined {
  const success = Object.entries(responses).find(([status]) => status.startsWith('2'));
  return success?.[1].content?.['application/json']?.schema;
}

/** What `listOrders` and `getOrder` are about. */
function nounOf(id: string): string | undefined {
  const [, verb, noun] = /^(list|get)([A-Z].*)$/.exec(id) ?? [];
  return noun && verb === 'list' ? singular(noun) : noun;
}

function addProblems({ responses, parameters = [], requestBody }: Operation, acts: boolean): void {
  const takes = (place: string): boolean => parameters.some((each) => each.in === place);
  const implied = { 400: takes('query') || requestBody, 404: takes('path'), 409: acts };
  for (const [status, applies] of Object.entries(implied))
    if (applies) responses[status] ??= { description: STATUS_CODES[status] ?? status };
  responses.default ??= { description: 'Any other error. After a 503, try again' };
  for (const [status, response] of Object.entries(responses)) {
    if (Number(status) < 400) continue;
    const schema = Named(status === '409' ? 'RuleProblem' : 'Problem') as Schema;
    response.content ??= { 'application/problem+json': { schema } };
  }
}

/** A copy with references for the named shapes, except the one that it defines. */
function referring<Value>(value: Value, names: Map<string, string>, defined?: string): Value {
  const json = JSON.stringify(value, (_key, part: unknown) => {
    if (typeof part !== 'object' || part === null) return part;
    const name = names.get(JSON.stringify(part));
    return name && name !== defined ? Named(name) : withEnum(part);
  });
  return JSON.parse(json) as Value;
}

/** Generators make an enumeration of `enum`, but a class for each member of `anyOf`. */
function withEnum(schema: Schema): object {
  const { anyOf, ...rest } = schema;
  if (!anyOf?.every((each) => typeof each.const === 'string')) return schema;
  return { ...rest, type: 'string', enum: anyOf.map((each) => each.const) };
}
