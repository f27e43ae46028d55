import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import {
  type Aggregate,
  AGGREGATE_NAMES,
  type EventData,
  type FullView,
  type Ref,
  viewOf,
} from '#event-sourcing';
import { aggregateCloudEvent, type CloudEvent, streamOf } from '#event-sourcing/runtime';
import { EventStore, type StoredEvent } from '#event-store';
import { quote } from '#platform';
import {
  badCursor,
  type List,
  LIST_BYTES,
  listOf,
  type PageQuery,
  placeIn,
  Problem,
} from '#platform/runtime';
import { Projections } from '../projections';
import { viewProjection } from './view-projection';
import { selectionOf, type ViewQuery } from './view-query';

const READ_EVENTS = 20;

/** `removed` and `cursor` come with `changedSince`. */
export interface ViewList extends List<FullView> {
  removed?: Omit<Ref, 'kind'>[];
  cursor?: string;
}

export class ListViews extends Query<ViewList> {
  constructor(
    readonly aggregate: Aggregate,
    readonly query: ViewQuery,
  ) {
    super();
  }
}

@QueryHandler(ListViews)
class ListViewsHandler implements IQueryHandler<ListViews> {
  constructor(
    private readonly projections: Projections,
    private readonly store: EventStore,
  ) {}

  async execute({ aggregate, query }: ListViews): Promise<ViewList> {
    const [projection, selection] = [viewProjection(aggregate), selectionOf(query)];
    const { changedSince } = query;
    if (changedSince === undefined) {
      const { data, next } = await this.projections.list(projection, selection);
      return { data: data.map((instance) => viewOf(aggregate, instance)), next };
    }
    const page = await this.projections.changes(projection, { ...selection, changedSince });
    return {
      ...page,
      data: page.data.map((instance) => viewOf(aggregate, instance)),
      removed: await this.refsOf(page.removed, query.source),
    };
  }

  /** With its document gone, only the log still has an aggregate's id. */
  private async refsOf(streams: string[], wanted?: string): Promise<Omit<Ref, 'kind'>[]> {
    const refs: Omit<Ref, 'kind'>[] = [];
    for (const stream of streams) {
      for (const { data } of await this.store.readStream(stream, 0, 1)) {
        const { source, externalId } = data as EventData;
        if (source === (wanted ?? source)) refs.push({ source, externalId });
      }
    }
    return refs;
  }
}

/** From the projection, which may lag the log; or, with `at`, as the hub knew it then. */
export class GetView extends Query<FullView> {
  constructor(
    readonly aggregate: Aggregate,
    readonly ref: Ref,
    readonly at?: string,
  ) {
    super();
  }
}

@QueryHandler(GetView)
class GetViewHandler implements IQueryHandler<GetView> {
  constructor(private readonly projections: Projections) {}

  async execute({ aggregate, ref, at }: GetView): Promise<FullView> {
    const [projection, stream] = [viewProjection(aggregate), streamOf(ref)];
    const instance = await (at
      ? this.projections.getAt(projection, stream, at)
      : this.projections.get(projection, stream));
    if (!instance) throw notFound(ref, at);
    return viewOf(aggregate, instance);
  }
}

export class GetHistory extends Query<List<CloudEvent>> {
  constructor(
    readonly aggregate: Aggregate,
    readonly ref: Ref,
    readonly page: PageQuery,
  ) {
    super();
  }
}

@QueryHandler(GetHistory)
class GetHistoryHandler implements IQueryHandler<GetHistory> {
  constructor(private readonly store: EventStore) {}

  async execute({ aggregate, ref, page: { limit, after } }: GetHistory): Promise<List<CloudEvent>> {
    const [from = '0'] = after === undefined ? [] : placeIn(after, 1);
    if (!/^\d{1,9}$/.test(from)) throw badCursor();
    const stream = streamOf(ref);
    const { events, fitting } = await this.page(stream, Number(from), limit);
    if (events.length === 0 && after === undefined) throw notFound(ref);
    return listOf(
      events,
      fitting,
      (event) => aggregateCloudEvent(aggregate, event),
      ({ revision }) => [String(revision + 1)],
    );
  }

  /** Reads a few at a time, until there is one more than fits the page. */
  private async page(
    stream: string,
    from: number,
    limit: number,
  ): Promise<{ events: StoredEvent[]; fitting: number }> {
    const events: StoredEvent[] = [];
    let bytes = 0;
    for (;;) {
      const some = await this.store.readStream(stream, from + events.length, READ_EVENTS);
      for (const event of some) {
        const fitting = events.push(event) - 1;
        if (fitting === limit || bytes >= LIST_BYTES) return { events, fitting };
        bytes += JSON.stringify(event.data).length;
      }
      if (some.length < READ_EVENTS) return { events, fitting: limit };
    }
  }
}

export function notFound({ kind, source, externalId }: Ref, at?: string): Problem {
  const what = `${AGGREGATE_NAMES[kind]} ${quote(externalId)}`;
  return new Problem(
    404,
    `Source ${quote(source)} ${at ? `had no ${what} at ${at}` : `has no ${what}`}`,
  );
}

export const viewHandlers = [ListViewsHandler, GetViewHandler, GetHistoryHandler];
