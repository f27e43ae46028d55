import { type EventStore, passes, type StoredEvent } from '#event-store';
import type { Projection } from './projection';

const READ_EVENTS = 500;

/** A document, and what is kept beside it. */
export interface Folded<Document> {
  document: Document;
  createdAt: string;
  revision: number;
}

export function foldIn<Document>(
  projection: Projection<Document>,
  before: Folded<Document> | undefined,
  event: StoredEvent,
): Folded<Document> {
  return {
    document: projection.apply(before?.document, event),
    createdAt: before?.createdAt ?? event.metadata.recordedAt,
    revision: event.revision,
  };
}

/** One document straight from the log, up to the first event that isn't wanted. */
export async function foldStream<Document>(
  store: EventStore,
  projection: Projection<Document>,
  stream: string,
  isWanted: (event: StoredEvent) => boolean = () => true,
): Promise<Folded<Document> | undefined> {
  let folded: Folded<Document> | undefined;
  for (let from = 0; ; from += READ_EVENTS) {
    const events = await store.readStream(stream, from, READ_EVENTS);
    for (const event of events) {
      if (!isWanted(event)) return folded;
      if (projection.rewrites?.types.includes(event.type))
        return foldWhole(projection.rewrites, await store.readStream(stream), isWanted);
      if (passes(event, projection.filter)) folded = foldIn(projection, folded, event);
    }
    if (events.length < READ_EVENTS) return folded;
  }
}

function foldWhole<Document>(
  rewrites: NonNullable<Projection<Document>['rewrites']>,
  stream: StoredEvent[],
  isWanted: (event: StoredEvent) => boolean,
): Folded<Document> | undefined {
  const end = stream.findIndex((event) => !isWanted(event));
  const events = end === -1 ? stream : stream.slice(0, end);
  const document = rewrites.fold(events);
  const createdAt = events[0]?.metadata.recordedAt ?? '';
  return document === undefined ? undefined : { document, createdAt, revision: events.length - 1 };
}
