import type { Aggregate, Statuses } from '#event-sourcing';
import type { AggregateEvent } from './aggregate-event';

/** A pure fold that keeps one JSON document for each aggregate of one kind. */
export interface ProjectionDefinition<
  Document = unknown,
  Facts extends object = object,
  Name extends string = string,
> {
  /** Names its routes and its checkpoint. */
  name: string;
  /** Default 1. Raise it when the documents would differ, and the hub rebuilds them by itself. */
  version?: number;
  of: Aggregate<Facts, unknown, Statuses, Name>;
  /** The document before the first event. */
  initial: Document;
  apply(document: Document, event: AggregateEvent<Facts, Name>): NoInfer<Document>;
  /** One of a few words, by which documents are listed and counted. Default: the aggregate's. */
  status?(document: Document): string;
}

/** Gives a projection its types. */
export function defineProjection<Document, Facts extends object, Name extends string>(
  definition: ProjectionDefinition<Document, Facts, Name>,
): ProjectionDefinition<Document> {
  return definition;
}
