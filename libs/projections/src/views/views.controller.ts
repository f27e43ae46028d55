import { Controller, Get, Param, Query, type Type as Class } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { type Aggregate, type FullView, fullViewSchema } from '#event-sourcing';
import type { CloudEvent } from '#event-sourcing/runtime';
import {
  Among,
  Answers,
  capitalized,
  type List,
  ListOf,
  Moment,
  Named,
  PageQuery,
  Requires,
} from '#platform/runtime';
import { DocumentQuery } from '../projection';
import { GetHistory, GetView, ListViews } from './queries';

class TimeQuery {
  @Moment('The view as the hub knew it at this time')
  at?: string;
}

/** The read routes under `/v1/{kind}`, which are alike for all aggregates. */
export function viewsController(aggregate: Aggregate): Class {
  const { name, kind, statuses } = aggregate;
  const View = fullViewSchema(aggregate);
  const Event = Named(`${capitalized(name)}Event`);

  class ViewQuery extends DocumentQuery {
    @Among(statuses)
    status?: string;
  }

  @ApiTags(kind)
  @Requires('read')
  @Controller(`v1/${kind}`)
  class ViewsController {
    constructor(private readonly queries: QueryBus) {}

    @Get()
    @Answers(`Lists ${kind}`, ListOf(View))
    list(@Query() query: ViewQuery): Promise<List<FullView>> {
      return this.queries.execute(new ListViews(aggregate, query));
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
