// What is published, and how. Kafka and the feed both carry exactly these messages.
import { type Aggregate, type EventData, eventTypesOf, type Ref } from '#event-sourcing';
import { aggregateCloudEvent, cloudEvent, publishedType } from '#event-sourcing/runtime';
import type { EventFilter, StoredEvent } from '#event-store';
import { DELIVERY_PASSED, type DeliveryPassed } from '#inbox';
import { FLOW_FINISHED, FLOW_NEEDS_ATTENTION, FLOW_STARTED, flowViewOf } from '#sagas/runtime';
import { aggregates } from './aggregates';
import { typeFilter } from './type-filter';

export interface Message {
  /** Without the prefix. */
  topic: string;
  key: string;
  source: string;
  json: string;
  /** The aggregate whose view this changes. */
  about?: Ref & { aggregate: Aggregate };
}

export interface Topic {
  name: string;
  compacted: boolean;
}

export const PROVIDER_EVENTS = 'provider-events.v1';
export const FLOWS = 'flows.v1';
export const eventsTopic = ({ name }: Aggregate): string => `${name}.events.v1`;
export const stateTopic = ({ name }: Aggregate): string => `${name}.state.v1`;

export const TOPICS: Topic[] = [
  ...aggregates.flatMap((aggregate) => [
    { name: eventsTopic(aggregate), compacted: false },
    { name: stateTopic(aggregate), compacted: true },
  ]),
  { name: PROVIDER_EVENTS, compacted: false },
  { name: FLOWS, compacted: false },
];

export const PASSED_TYPE = 'tributary.provider_event.received';
export const FLOW_TYPES = {
  [FLOW_STARTED]: 'tributary.flow.started',
  [FLOW_FINISHED]: 'tributary.flow.finished',
  [FLOW_NEEDS_ATTENTION]: 'tributary.flow.needs_attention',
};

type Render = (event: StoredEvent) => Message;

const renderers = new Map<string, Render>([
  ...aggregates.flatMap((aggregate) =>
    eventTypesOf(aggregate).map((type): [string, Render] => [
      type,
      (event) => aggregateMessage(aggregate, event),
    ]),
  ),
  [DELIVERY_PASSED, passedMessage],
  ...Object.entries(FLOW_TYPES).map(([stored, type]) => [stored, flowMessage(type)] as const),
]);

export const PUBLISHED: EventFilter = { types: [...renderers.keys()] };

const PUBLISHED_TYPES: (readonly [stored: string, published: string])[] = [
  ...aggregates.flatMap((aggregate) =>
    eventTypesOf(aggregate).map((type) => [type, publishedType(aggregate, type)] as const),
  ),
  [DELIVERY_PASSED, PASSED_TYPE],
  ...Object.entries(FLOW_TYPES),
];

/** Selects the stored events that are published under the types that `patterns` name. */
export function publishedAs(patterns?: readonly string[]): { types: string[] } {
  const accepts = typeFilter(patterns);
  return { types: PUBLISHED_TYPES.filter(([, type]) => accepts(type)).map(([stored]) => stored) };
}

export function messageFor(event: StoredEvent): Message {
  const render = renderers.get(event.type);
  if (!render) throw new Error(`${event.type} is not published`);
  return render(event);
}

function aggregateMessage(aggregate: Aggregate, event: StoredEvent): Message {
  const { source, externalId } = event.data as EventData;
  const published = aggregateCloudEvent(aggregate, event);
  return {
    topic: eventsTopic(aggregate),
    key: published.subject,
    source,
    json: JSON.stringify(published),
    about: { aggregate, kind: aggregate.kind, source, externalId },
  };
}

function passedMessage(event: StoredEvent): Message {
  const { source, provider, eventType, receivedAt, json } = event.data as DeliveryPassed;
  const published = cloudEvent(event, {
    type: PASSED_TYPE,
    source,
    subject: source,
    time: receivedAt,
    data: { source, provider, eventType },
  });
  // The payload is spliced in as the JSON text that it is: parsing would round long numbers.
  const open = JSON.stringify(published).slice(0, -'}}'.length);
  return { topic: PROVIDER_EVENTS, key: source, source, json: `${open},"payload":${json}}}` };
}

function flowMessage(type: string): Render {
  return (event) => {
    const view = flowViewOf(event);
    const published = cloudEvent(event, {
      type,
      source: view.source,
      subject: view.id,
      time: view.updatedAt,
      sequence: view.version,
      data: view,
    });
    return { topic: FLOWS, key: view.id, source: view.source, json: JSON.stringify(published) };
  };
}
