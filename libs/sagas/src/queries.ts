import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { EventStore } from '#event-store';
import { type List, newestOf, type NewestQuery, Problem } from '#platform/runtime';
import { type DocumentQuery, Projections } from '#projections';
import { flowStream } from './flow-events';
import { FlowStore } from './flow-store';
import {
  type FlowHistory,
  flowsProjection,
  type FlowView,
  flowViewOf,
  stepViewOf,
} from './flow-view';

export const noSuchFlow = (): Problem => new Problem(404, 'There is no such flow');

export class ListFlows extends Query<List<FlowView>> {
  constructor(readonly query: DocumentQuery & { state?: string }) {
    super();
  }
}

@QueryHandler(ListFlows)
class ListFlowsHandler implements IQueryHandler<ListFlows> {
  constructor(private readonly projections: Projections) {}

  execute({ query }: ListFlows): Promise<List<FlowView>> {
    return this.projections.list(flowsProjection, query, query.state);
  }
}

/** From the log: the flow with its newest `limit` steps, or those below version `before`. */
export class GetFlow extends Query<FlowHistory> {
  constructor(
    readonly id: string,
    readonly steps: NewestQuery,
  ) {
    super();
  }
}

@QueryHandler(GetFlow)
class GetFlowHandler implements IQueryHandler<GetFlow> {
  constructor(
    private readonly flows: FlowStore,
    private readonly store: EventStore,
  ) {}

  async execute({ id, steps }: GetFlow): Promise<FlowHistory> {
    const last = await this.flows.last(flowStream(id));
    if (!last) throw noSuchFlow();
    const events = await this.store.readStream(last.stream, ...newestOf(last.revision + 1, steps));
    return { ...flowViewOf(last), steps: events.map(stepViewOf) };
  }
}

export const queryHandlers = [ListFlowsHandler, GetFlowHandler];
