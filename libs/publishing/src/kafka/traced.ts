import type { Message } from 'kafkajs';
import type { StoredEvent } from '#event-store';
import { continueTrace, type Span, traceOf } from '#platform';

/** The trace goes in a header, so that an event's body is the same each time that it is sent. */
export function traced<Sent extends Message>(
  message: Sent,
  { id, metadata }: StoredEvent,
  topic: string,
): { message: Sent; span: Span } {
  const span = continueTrace({
    name: `send ${topic}`,
    kind: 'producer',
    parent: metadata.traceparent,
    attributes: {
      'messaging.system': 'kafka',
      'messaging.operation.name': 'send',
      'messaging.destination.name': topic,
      'tributary.event_id': id,
    },
  });
  if (!span.traceparent) return { message, span };
  return { message: { ...message, headers: { ...message.headers, ...traceOf(span) } }, span };
}
