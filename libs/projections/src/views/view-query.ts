import type { Type as Class } from '@nestjs/common';
import { ApiPropertyOptional } from '@nestjs/swagger';
import type { TSchema } from '@sinclair/typebox';
import type { Aggregate } from '#event-sourcing';
import { Optional, Text } from '#platform';
import { Among, Moment, Problem, SomeOf } from '#platform/runtime';
import { DocumentQuery } from '../projection';
import type { Selection } from '../selection';
import { customerTerm } from './customer';

export class ViewQuery extends DocumentQuery {
  declare status?: string[];
  declare paymentStatus?: string[];

  @Moment('What the hub changed at or after this time, oldest change first')
  changedSince?: string;

  @Moment("`updatedAt`, the provider's time, is this or later. The list is then in that order")
  updatedSince?: string;

  @Moment("`updatedAt`, the provider's time, is before this. The list is then in that order")
  updatedBefore?: string;

  @ApiPropertyOptional({ description: "The customer's email or phone number" })
  @Optional()
  @Text('an email or a phone number', (text) => customerTerm(text) !== undefined)
  customer?: string;

  /** CSV is the whole selection, whatever `limit` says. */
  @Among(['json', 'csv'])
  format?: string;
}

/** With the statuses that this kind has. */
export function viewQueryOf({ statuses, viewSchema }: Aggregate): Class<ViewQuery> {
  class KindQuery extends ViewQuery {}
  SomeOf(statuses)(KindQuery.prototype, 'status');
  const { paymentStatus } = viewSchema.properties;
  if (paymentStatus) SomeOf(choicesIn(paymentStatus))(KindQuery.prototype, 'paymentStatus');
  return KindQuery;
}

export function selectionOf(query: ViewQuery): Selection {
  const { status, paymentStatus, customer, changedSince, order } = query;
  if (changedSince !== undefined && order === 'newest')
    throw new Problem(400, 'changedSince lists the oldest change first, so order cannot be newest');
  return { ...query, statuses: status, facets: paymentStatus, term: customerTerm(customer ?? '') };
}

function choicesIn(schema: TSchema): string[] {
  const forms = schema.anyOf as TSchema[] | undefined;
  return forms?.flatMap(choicesIn) ?? ([schema.enum ?? schema.const ?? []].flat() as string[]);
}
