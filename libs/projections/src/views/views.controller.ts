import { Readable } from 'node:stream';
import { Controller, Get, Param, Query, StreamableFile, type Type as Class } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { type TProperties, Type } from '@sinclair/typebox';
import { type Aggregate, type FullView, fullViewSchema } from '#event-sourcing';
import type { CloudEvent } from '#event-sourcing/runtime';
import { capitalized } from '#platform';
import { Answers, type List, ListOf, Moment, Named, PageQuery, Requires } from '#platform/runtime';
import { csvOf } from './csv';
import { GetHistory, GetView, ListViews, type ViewList } from './queries';
import { viewQueryOf } from './view-query';

const CSV_PAGE = 500;

const CHANGES = {
  removed: Type.Optional(
    Type.Array(Type.Object({ source: Type.String(), externalId: Type.String() }), {
      description:
        'With `changedSince`: views that are gone, because all their reports were withdrawn',
    }),
  ),
  cursor: Type.Optional(
    Type.String({ description: 'With `changedSince`: the `after` for the next sync' }),
  ),
};

class TimeQuery {
  @Moment('The view as the hub knew it at this time')
  at?: string;
}

async function* pagesFrom(
  page: ViewList,
  read: (after: string) => Promise<ViewList>,
): AsyncGenerator<FullView[]> {
  for (; ; page = await read(page.next)) {
    yield page.data;
    if (page.next === null) return;
  }
}

/** The read routes under `/v1/{kind}`, which are alike for all aggregates. */
export function viewsController(aggregate: Aggregate): Class {
  const { name, kind } = aggregate;
  const View = fullViewSchema(aggregate);
  const Event = Named(`${capitalized(name)}Event`);

  class KindQuery extends viewQueryOf(aggregate) {}

  @ApiTags(kind)
  @Requires('read')
  @Controller(`v1/${kind}`)
  class ViewsController {
    constructor(private readonly queries: QueryBus) {}

    @Get()
    @Answers(
      `Lists ${kind}`,
      Type.Object({ ...(ListOf(View).properties as TProperties), ...CHANGES }),
    )
    async list(@Query() query: KindQuery): Promise<ViewList | StreamableFile> {
      if (query.format !== 'csv') return this.queries.execute(new ListViews(aggregate, query));
      const read = (after?: string): Promise<ViewList> =>
        this.queries.execute(new ListViews(aggregate, { ...query, limit: CSV_PAGE, after }));
      // The first page is read before the answer begins, so that a refusal has its own status.
      const lines = csvOf(View, pagesFrom(await read(query.after), read));
      return new StreamableFile(Readable.from(lines, { objectMode: false }), {
        type: 'text/csv; charset=utf-8',
        disposition: `attachment; filename="${kind}.csv"`,
      });
    }

    @Get(':source/:id')
    @Answers(`One ${name}`, View)
    view(
      @Param('source') source: string,
      @Param('id') externalId: string,
      @Query() { at }: TimeQuery,
    ): Promise<FullView> {
      return this.queries.execute(new GetView(aggregate, { kind, source, externalId }, at));
    }

    @Get(':source/:id/events')
    @Answers(`The history of one ${name}, in the order of arrival`, ListOf(Event))
    history(
      @Param('source') source: string,
      @Param('id') externalId: string,
      @Query() page: PageQuery,
    ): Promise<List<CloudEvent>> {
      return this.queries.execute(new GetHistory(aggregate, { kind, source, externalId }, page));
    }
  }
  return ViewsController;
}
