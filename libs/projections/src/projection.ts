import { ApiPropertyOptional } from '@nestjs/swagger';
import type { EventFilter, StoredEvent } from '#event-store';
import { Choice } from '#platform';
import { PageQuery, SourceName } from '#platform/runtime';

export interface Labels {
  source: string;
  status: string;
  /** One more label, such as a payment's status or an event's type. */
  facet?: string | null;
  updatedAt?: string;
}

/** A pure fold that keeps one JSON document for each stream that passes its filter. */
export interface Projection<Document> {
  name: string;
  /** Default 1. Raise it when documents, labels or terms change, and the hub rebuilds by itself. */
  version?: number;
  filter: EventFilter;
  apply(document: Document | undefined, event: StoredEvent): Document;
  /** For events that take others back. A stream that has one is folded whole, perhaps to nothing. */
  rewrites?: { types: string[]; fold(events: StoredEvent[]): Document | undefined };
  /** A shorter form to store, for documents that are many. */
  packing?: {
    pack(document: Document): unknown;
    unpack(packed: unknown, stream: string): Document;
  };
  /** What lists can be narrowed by. */
  labelsOf(document: Document): Labels;
  /** Also keeps when each document last changed, for lists by `changedSince`. */
  notesChanges?: boolean;
  /** Makes its documents turn up in a search for their id or any of their terms. */
  search?: {
    idOf(document: Document): string;
    termsOf?(
      document: Document,
    ): (string | null)[]; /** Another term to look up for what was typed. */
    aliasOf?(text: string): string | undefined;
  };
  /** Also counts its documents by the hour and the minute in which they began. */
  countsOverTime?: boolean;
}

export function jsonOf<Document>({ packing }: Projection<Document>, document: Document): string {
  return JSON.stringify(packing ? packing.pack(document) : document);
}

export function documentOf<Document>(
  { packing }: Projection<Document>,
  { stream, json }: { stream: string; json: string },
): Document {
  const stored: unknown = JSON.parse(json);
  return packing ? packing.unpack(stored, stream) : (stored as Document);
}

const ORDERS = ['oldest', 'newest'] as const;

export class DocumentQuery extends PageQuery {
  @SourceName()
  source?: string;

  @ApiPropertyOptional({ enum: ORDERS, default: 'oldest', description: 'By first arrival' })
  @Choice(ORDERS)
  order: (typeof ORDERS)[number] = 'oldest';
}
