// The shape of every message, put together from the definitions that the code itself runs on.
import { type TSchema, Type } from '@sinclair/typebox';
import {
  type Aggregate,
  eventTypesOf,
  fullViewSchema,
  publishedFactsSchema,
} from '#event-sourcing';
import { CloudEvent, correctionSchema, publishedType } from '#event-sourcing/runtime';
import { capitalized } from '#platform';
import { FlowView } from '#sagas/runtime';
import { aggregates } from './aggregates';
import {
  eventsTopic,
  FLOW_TYPES,
  FLOWS,
  PASSED_TYPE,
  PROVIDER_EVENTS,
  stateTopic,
} from './messages';

/** What one topic carries. */
export interface Channel {
  /** Without the prefix. */
  topic: string;
  key: string;
  /** Names the schema of the events' `data`, or of the whole value on a state topic. */
  name: string;
  schema: TSchema;
  /** The CloudEvent types. A state topic has none. */
  types: string[];
}

const AGGREGATE_KEY = '{source}:{externalId}';
const origin = { source: Type.String(), provider: Type.String() };

export const CHANNELS: Channel[] = [
  ...aggregates.flatMap(channelsOf),
  {
    topic: PROVIDER_EVENTS,
    key: '{source}',
    name: 'ProviderData',
    schema: Type.Object({ ...origin, eventType: Type.String(), payload: Type.Unknown() }),
    types: [PASSED_TYPE],
  },
  {
    topic: FLOWS,
    key: '{flow}:{source}:{key}',
    name: 'FlowData',
    schema: FlowView,
    types: Object.values(FLOW_TYPES),
  },
];

export function eventSchema(type: string, data: TSchema): TSchema {
  return Type.Object({ ...CloudEvent.properties, type: Type.Literal(type), data });
}

function channelsOf(aggregate: Aggregate): Channel[] {
  const name = capitalized(aggregate.name);
  const data = Type.Object({
    ...origin,
    externalId: Type.String(),
    ...Type.Pick(aggregate.viewSchema, ['status', 'paymentStatus']).properties,
    late: Type.Boolean({ description: 'A newer report had come before it' }),
    reported: publishedFactsSchema(aggregate.factsSchema),
    correction: Type.Optional(correctionSchema(aggregate)),
  });
  const types = eventTypesOf(aggregate).map((stored) => publishedType(aggregate, stored));
  return [
    { topic: eventsTopic(aggregate), key: AGGREGATE_KEY, name: `${name}Data`, schema: data, types },
    {
      topic: stateTopic(aggregate),
      key: AGGREGATE_KEY,
      name: `${name}View`,
      schema: fullViewSchema(aggregate),
      types: [],
    },
  ];
}
