import { Body, Controller, Get, HttpCode, Post, Query } from '@nestjs/common';
import { ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { type Static, Type } from '@sinclair/typebox';
import { Instant, Text as MaybeText, Time } from '#event-sourcing';
import { RefBody, RunView } from '#event-sourcing/runtime';
import { EventStore, type StoredEvent } from '#event-store';
import { isDeliveryId } from '#inbox';
import { allOf, Flag, Optional, Rule, Sections, Text } from '#platform';
import {
  Answers,
  AuditedAs,
  CalledBy,
  type Caller,
  Database,
  type List,
  ListOf,
  listOf,
  PageQuery,
  placeIn,
  Problem,
  Requires,
} from '#platform/runtime';
import { isEmail, isPhone, LEAST_PHONE_DIGITS } from './contacts';
import { type ErasureRequested, erasureStream, FoundAggregate, type Person } from './erasure';
import type { ErasureRow } from './erasure.schema';
import { Erasures } from './erasures';

class ErasureBody implements Person {
  @ApiPropertyOptional()
  @Optional()
  @Text('an email address', (email) => email.length <= 320 && isEmail(email))
  email?: string;

  @ApiPropertyOptional({ description: 'With its country code, it also finds the national form' })
  @Optional()
  @Text(
    `a phone number of at least ${LEAST_PHONE_DIGITS} digits, in quotes`,
    (phone) => phone.length <= 40 && isPhone(phone),
  )
  phone?: string;

  @ApiPropertyOptional({ type: [RefBody] })
  @Optional()
  @Sections(RefBody)
  aggregates?: RefBody[];

  @ApiPropertyOptional({ type: [String], description: 'Deliveries whose bodies are removed too' })
  @Optional()
  @Rule(
    "a list of deliveries' ids",
    (ids) => Array.isArray(ids) && ids.every((id) => typeof id === 'string' && isDeliveryId(id)),
  )
  deliveries?: string[];

  @ApiPropertyOptional({ description: 'Only lists what would be erased' })
  @Optional()
  @Flag()
  dryRun?: boolean;
}

export const ErasureView = Type.Object({
  id: Type.String({ description: 'The `subject` of its run' }),
  by: MaybeText,
  requestedAt: Instant,
  completedAt: Time,
  aggregates: Type.Array(Type.Pick(FoundAggregate, ['kind', 'source', 'externalId'])),
  deliveries: Type.Array(Type.String(), { description: "Beside the aggregates' own" }),
});
export type ErasureView = Static<typeof ErasureView>;

@ApiTags('operations')
@Requires('admin')
@Controller('v1/erasures')
export class ErasuresController {
  constructor(
    private readonly erasures: Erasures,
    private readonly database: Database,
    private readonly store: EventStore,
  ) {}

  @Post()
  @HttpCode(202)
  @AuditedAs<RunView>(({ id, options }) => ({ run: id, ...(options as object) }))
  @Answers("Finds a person's details and erases them. This cannot be undone", RunView, 202)
  erase(
    @Body() { dryRun = false, ...person }: ErasureBody,
    @CalledBy() caller: Caller,
  ): Promise<RunView> {
    const { email, phone, aggregates, deliveries } = person;
    if (!email && !phone && !aggregates?.length && !deliveries?.length)
      throw new Problem(400, 'Say whom to erase: give email, phone or aggregates');
    return this.erasures.request(person, dryRun, caller);
  }

  @Get()
  @Answers('Erasures, oldest first, to apply again after a restore', ListOf(ErasureView))
  async list(@Query() { limit, after }: PageQuery): Promise<List<ErasureView>> {
    const rows = await this.database.use((session) =>
      session.query<ErasureRow>(
        `SELECT requested_at AS "requestedAt", id FROM erasures
         WHERE (requested_at, id) > (?, ?) ORDER BY requested_at, id LIMIT ?`,
        [...(after === undefined ? ['', ''] : placeIn(after, 2)), limit + 1],
      ),
    );
    const views = await allOf(rows.map((row) => this.viewOf(row)));
    return listOf(
      views,
      limit,
      (view) => view,
      ({ requestedAt, id }) => [requestedAt, id],
    );
  }

  private async viewOf({ id, requestedAt }: ErasureRow): Promise<ErasureView> {
    const [request, completion] = await this.store.readStream(erasureStream(id));
    const { by, aggregates, deliveries } = (request as StoredEvent<ErasureRequested>).data;
    return {
      id,
      by,
      requestedAt,
      completedAt: completion?.metadata.recordedAt ?? null,
      aggregates: aggregates.map(({ kind, source, externalId }) => ({ kind, source, externalId })),
      deliveries,
    };
  }
}
