import { ApiPropertyOptional } from '@nestjs/swagger';
import { PageQuery } from '#api';
import { SOURCE_NAME } from '#config';
import type { EventFilter, StoredEvent } from '#event-store';
import { Choice, Optional, Text } from '#settings';

/** A pure fold that keeps one JSON document for each stream that passes its filter. */
export interface Projection<Document> {
  name: string;
  filter: EventFilter;
  apply(document: Document | undefined, event: StoredEvent): Document;
  /** What lists can be narrowed by. */
  labelsOf(document: Document): { source: string; status: string };
}

const ORDERS = ['oldest', 'newest'] as const;

export class DocumentQuery extends PageQuery {
  @ApiPropertyOptional()
  @Optional()
  @Text('the name of a source', (name) => SOURCE_NAME.test(name))
  source?: string;

  @ApiPropertyOptional({ enum: ORDERS, default: 'oldest', description: 'By first arrival' })
  @Choice(ORDERS)
  order: (typeof ORDERS)[number] = 'oldest';
}
