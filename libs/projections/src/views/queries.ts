import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { badCursor, type List, listOf, type PageQuery, placeIn, Problem } from '#api';
import { type Aggregate, type FullView, viewOf } from '#domain';
import { EventStore } from '#event-store';
import { quote } from '#kernel';
import { type DocumentQuery, Projections } from '#projections';
import { aggregateCloudEvent, type CloudEvent } from './cloud-event';
import { AggregateRepository } from './repository';
import { type Address, aggregateStream } from './streams';
import { viewProjection } from './view-projection';

export class ListViews extends Query<List<FullView>> {
  constructor(
    readonly aggregate: Aggregate,
    readonly query: DocumentQuery & { status?: string },
  ) {
    super();
  }
}

@QueryHandler(ListViews)
class ListViewsHandler implements IQueryHandler<ListViews> {
  constructor(private readonly projections: Projections) {}

  async execute({ aggregate, query }: ListViews): Promise<List<FullView>> {
    const { data, next } = await this.projections.list(
      viewProjection(aggregate),
      query,
      query.status,
    );
    return { data: data.map((instance) => viewOf(aggregate, instance)), next };
  }
}

/** From the projection, which may lag the log; or, with `at`, as the hub knew it then. */
export class GetView extends Query<FullView> {
  constructor(
    readonly address: Address,
    readonly at?: string,
  ) {
    super();
  }
}

@QueryHandler(GetView)
class GetViewHandler implements IQueryHandler<GetView> {
  constructor(private readonly projections: Projections) {}

  async execute({ address, at }: GetView): Promise<FullView> {
    const { aggregate } = address;
    const [projection, stream] = [viewProjection(aggregate), aggregateStream(address)];
    const instance = await (at
      ? this.projections.getAt(projection, stream, at)
      : this.projections.get(projection, stream));
    if (!instance) throw notFound(address, at);
    return viewOf(aggregate, instance);
  }
}

/** From the log itself, for readers that must not act on an old view. */
export class GetCurrentView extends Query<FullView | undefined> {
  constructor(readonly address: Address) {
    super();
  }
}

@QueryHandler(GetCurrentView)
class GetCurrentViewHandler implements IQueryHandler<GetCurrentView> {
  constructor(private readonly repository: AggregateRepository) {}

  async execute({ address }: GetCurrentView): Promise<FullView | undefined> {
    const instance = await this.repository.load(address);
    return instance && viewOf(address.aggregate, instance);
  }
}

export class GetHistory extends Query<List<CloudEvent>> {
  constructor(
    readonly address: Address,
    readonly page: PageQuery,
  ) {
    super();
  }
}

@QueryHandler(GetHistory)
class GetHistoryHandler implements IQueryHandler<GetHistory> {
  constructor(private readonly store: EventStore) {}

  async execute({ address, page: { limit, after } }: GetHistory): Promise<List<CloudEvent>> {
    const [from = '0'] = after === undefined ? [] : placeIn(after, 1);
    if (!/^\d{1,9}$/.test(from)) throw badCursor();
    const events = await this.store.readStream(aggregateStream(address), Number(from), limit + 1);
    if (events.length === 0 && after === undefined) throw notFound(address);
    return listOf(
      events,
      limit,
      (event) => aggregateCloudEvent(address.aggregate, event),
      ({ revision }) => [String(revision + 1)],
    );
  }
}

export function notFound({ aggregate, source, externalId }: Address, at?: string): Problem {
  const what = `${aggregate.name} ${quote(externalId)}`;
  return new Problem(
    404,
    `Source ${quote(source)} ${at ? `had no ${what} at ${at}` : `has no ${what}`}`,
  );
}

export const queryHandlers = [
  ListViewsHandler,
  GetViewHandler,
  GetCurrentViewHandler,
  GetHistoryHandler,
];
