import { ApiPropertyOptional } from '@nestjs/swagger';
import {
  Command,
  CommandHandler,
  type ICommandHandler,
  type IQueryHandler,
  Query,
  QueryHandler,
} from '@nestjs/cqrs';
import { keyText, Optional, quote, Text } from '#platform';
import { Database, type List, listOf, PageQuery, placeIn, Problem } from '#platform/runtime';
import { ConsumerHost } from './consumer-host';
import { ParkedRow } from './consumers.schema';
import { RUN_PREFIX } from './runs/job';

/** A run reports what it parks itself, and is never retried. */
const NOT_OF_A_RUN = `consumer NOT LIKE '${RUN_PREFIX}%'`;

export class ParkedQuery extends PageQuery {
  @ApiPropertyOptional()
  @Optional()
  @Text()
  consumer?: string;
}

export class ParkedSelection {
  @ApiPropertyOptional({ description: 'Default: every consumer' })
  @Optional()
  @Text()
  consumer?: string;
}

export class ListParked extends Query<List<ParkedRow>> {
  constructor(readonly query: ParkedQuery) {
    super();
  }
}

@QueryHandler(ListParked)
export class ListParkedHandler implements IQueryHandler<ListParked> {
  constructor(private readonly database: Database) {}

  async execute({ query: { consumer, limit, after } }: ListParked): Promise<List<ParkedRow>> {
    const place = after === undefined ? ['', ''] : placeIn(after, 2);
    const rows = await this.database.use(({ manager }) =>
      manager
        .createQueryBuilder(ParkedRow, 'row')
        .where(consumer === undefined ? {} : { consumer: keyText(consumer) })
        .andWhere(`${NOT_OF_A_RUN} AND (consumer, event_id) > (:...place)`, { place })
        .orderBy({ 'row.consumer': 'ASC', 'row.eventId': 'ASC' })
        .limit(limit + 1)
        .getMany(),
    );
    return listOf(
      rows,
      limit,
      (row) => row,
      (row) => [row.consumer, row.eventId],
    );
  }
}

/** Marks events, and gives their number. Whichever instance runs the consumer picks them up. */
export class RetryParked extends Command<number> {
  constructor(
    readonly consumer?: string,
    readonly eventId?: string,
  ) {
    super();
  }
}

@CommandHandler(RetryParked)
export class RetryParkedHandler implements ICommandHandler<RetryParked> {
  constructor(
    private readonly database: Database,
    private readonly host: ConsumerHost,
  ) {}

  async execute({ consumer, eventId }: RetryParked): Promise<number> {
    if (consumer !== undefined && !this.host.registered.some(({ name }) => name === consumer))
      throw new Problem(404, `There is no consumer named ${quote(consumer)}`);
    const { affected = 0 } = await this.database.use(({ manager }) =>
      manager
        .createQueryBuilder()
        .update(ParkedRow, { retrying: true })
        .where({
          ...(consumer !== undefined && { consumer }),
          ...(eventId !== undefined && { eventId: keyText(eventId) }),
        })
        .andWhere(NOT_OF_A_RUN)
        .execute(),
    );
    if (eventId !== undefined && affected === 0)
      throw new Problem(404, 'That consumer has not parked that event');
    this.host.nudge();
    return affected;
  }
}
