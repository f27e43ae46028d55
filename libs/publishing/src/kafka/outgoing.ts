import type { QueryBus } from '@nestjs/cqrs';
import { GetCurrentView } from '#event-sourcing/runtime';
import type { StoredEvent } from '#event-store';
import { allOf } from '#platform';
import { type Message, messageFor, stateTopic } from '../messages';
import type { Outgoing } from './sender';
import { viewAfter } from './unsent';

/** An aggregate whose view is due on its state topic. */
export interface Changed {
  key: string;
  about: NonNullable<Message['about']>;
  /** The last of its events in the batch. */
  event: StoredEvent;
}

export function outgoingFor(
  events: StoredEvent[],
  isWanted: (message: Message) => boolean = () => true,
): { outgoing: Outgoing[]; changed: Changed[] } {
  const changed = new Map<string, Changed>();
  const outgoing = events.flatMap((event): Outgoing[] => {
    const message = messageFor(event);
    if (!isWanted(message)) return [];
    const { topic, key, json, about } = message;
    if (about) changed.set(event.stream, { key, about, event });
    const headers = { id: event.id, 'content-type': 'application/cloudevents+json' };
    return [{ topic, key, value: Buffer.from(json), headers, parkedAs: event }];
  });
  return { outgoing, changed: [...changed.values()] };
}

/**
 * Always the newest views, so that publishing old events can't set a compacted topic back. One with
 * no report left is sent empty: a tombstone has no version, and consumers expect JSON.
 */
export function statesOf(queries: QueryBus, changed: Changed[]): Promise<Outgoing[]> {
  return allOf(
    changed.map(async ({ key, about, event }) => ({
      topic: stateTopic(about.aggregate),
      key,
      value: Buffer.from(JSON.stringify(await queries.execute(new GetCurrentView(about, true)))),
      headers: { 'content-type': 'application/json' },
      parkedAs: viewAfter(event),
    })),
  );
}
