import Ajv from 'ajv';
import type { Hub } from './hub';

/** Refuses members that the schema doesn't name, so that nothing undocumented is published. */
function closed(schema: unknown): unknown {
  if (typeof schema !== 'object' || schema === null) return schema;
  if (Array.isArray(schema)) return schema.map(closed);
  const copy = Object.fromEntries(Object.entries(schema).map(([key, each]) => [key, closed(each)]));
  return copy.type === 'object' ? { additionalProperties: false, ...copy } : copy;
}

/** Gives the check of a message against the hub's own AsyncAPI document: a list of its faults. */
export async function messageChecker(hub: Hub) {
  const document = (await hub.fetch('/docs/asyncapi.json')).json;
  const ajv = new Ajv({ strict: false, inlineRefs: false }).addSchema(
    closed(document) as object,
    'document',
  );
  const places = new Map<string, string>();
  for (const [topic, { messages }] of Object.entries<{ messages: object }>(document.channels)) {
    for (const name of Object.keys(messages))
      places.set(name, `document#/channels/${topic}/messages/${name}/payload`);
  }
  /** `name` is an event's type, or that of a view such as `OrderView`. */
  return (name: string, message: unknown): string[] => {
    const validate = ajv.getSchema(places.get(name) ?? 'none');
    if (!validate) return [`${name} is not in the document`];
    return validate(message) ? [] : [`${name}: ${ajv.errorsText(validate.errors)}`];
  };
}
