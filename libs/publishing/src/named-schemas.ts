import { type TSchema, Type } from '@sinclair/typebox';
import { OneOf } from '#event-sourcing';
import { CloudEvent } from '#event-sourcing/runtime';
import { Named } from '#platform/runtime';
import { CHANNELS } from './schemas';

/** For OpenAPI: `Order`, `OrderData`, `OrderEvent` and so on, and `TributaryEvent` for any event. */
export function publishedSchemas(): Record<string, TSchema> {
  const schemas: Record<string, TSchema> = {};
  const mapping: Record<string, string> = {};
  const events: TSchema[] = [];
  for (const { name, schema, types } of CHANNELS) {
    schemas[name.replace(/View$/, '').replace('FlowData', 'Flow')] = schema;
    if (types.length === 0) continue;
    const eventName = name.replace(/(Data)?$/, 'Event');
    schemas[eventName] = Type.Object({
      ...CloudEvent.properties,
      type: OneOf(types),
      data: schema,
    });
    const event = Named(eventName);
    events.push(event);
    for (const type of types) mapping[type] = event.$ref as string;
  }
  const discriminator = { propertyName: 'type', mapping };
  return { ...schemas, TributaryEvent: Type.Unsafe({ oneOf: events, discriminator }) };
}
