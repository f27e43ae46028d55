import {
  Command,
  CommandHandler,
  type ICommandHandler,
  type IQueryHandler,
  Query,
  QueryHandler,
} from '@nestjs/cqrs';
import { MoreThan } from 'typeorm';
import { type List, listOf, type PageQuery, placeIn, Problem } from '#api';
import { Database } from '#database';
import { keyText } from '#kernel';
import { ParkedRow } from './consumers.schema';

export class ListParked extends Query<List<ParkedRow>> {
  constructor(readonly page: PageQuery) {
    super();
  }
}

@QueryHandler(ListParked)
export class ListParkedHandler implements IQueryHandler<ListParked> {
  constructor(private readonly database: Database) {}

  async execute({ page: { limit, after } }: ListParked): Promise<List<ParkedRow>> {
    const [consumer = '', eventId = ''] = after === undefined ? [] : placeIn(after, 2);
    const rows = await this.database.use(({ manager }) =>
      manager.find(ParkedRow, {
        where: [{ consumer: MoreThan(consumer) }, { consumer, eventId: MoreThan(eventId) }],
        order: { consumer: 'ASC', eventId: 'ASC' },
        take: limit + 1,
      }),
    );
    return listOf(
      rows,
      limit,
      (row) => row,
      (row) => [row.consumer, row.eventId],
    );
  }
}

/** Marks the event; whichever instance runs the consumer picks it up. */
export class RetryParked extends Command<void> {
  constructor(
    readonly consumer: string,
    readonly eventId: string,
  ) {
    super();
  }
}

@CommandHandler(RetryParked)
export class RetryParkedHandler implements ICommandHandler<RetryParked> {
  constructor(private readonly database: Database) {}

  async execute({ consumer, eventId }: RetryParked): Promise<void> {
    const which = { consumer: keyText(consumer), eventId: keyText(eventId) };
    const { affected } = await this.database.use(({ manager }) =>
      manager.update(ParkedRow, which, { retrying: true }),
    );
    if (!affected) throw new Problem(404, 'That consumer has not parked that event');
  }
}
