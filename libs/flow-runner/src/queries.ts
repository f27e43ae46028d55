import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { streamOf } from '#aggregates';
import { type List, Problem } from '#api';
import { ConsumerHost, type Writes } from '#consumers';
import { Database } from '#database';
import type { Ref } from '#domain';
import { EventStore, type StoredEvent } from '#event-store';
import { allOf } from '#kernel';
import { type DocumentQuery, Projections } from '#projections';
import { type FlowEvent, flowStream } from './flow-events';
import { FlowStore } from './flow-store';
import {
  type FlowHistory,
  flowsProjection,
  type FlowView,
  flowViewOf,
  stepViewOf,
} from './flow-view';
import { SubjectRow } from './flows.schema';

export const noSuchFlow = (): Problem => new Problem(404, 'There is no such flow');

export class ListFlows extends Query<List<FlowView>> {
  constructor(readonly query: DocumentQuery & { state?: string }) {
    super();
  }
}

@QueryHandler(ListFlows)
class ListFlowsHandler implements IQueryHandler<ListFlows> {
  constructor(private readonly projections: Projections) {
    projections.register(flowsProjection);
  }

  execute({ query }: ListFlows): Promise<List<FlowView>> {
    return this.projections.list(flowsProjection, query, query.state);
  }
}

/** From the log: the flow with its newest `limit` steps, or those below version `before`. */
export class GetFlow extends Query<FlowHistory> {
  constructor(
    readonly id: string,
    readonly steps: { limit: number; before?: number },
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

  async execute({ id, steps: { limit, before = Infinity } }: GetFlow): Promise<FlowHistory> {
    const last = await this.flows.last(flowStream(id));
    if (!last) throw noSuchFlow();
    const end = Math.min(last.revision + 1, before - 1);
    const from = Math.max(0, end - limit);
    const events = await this.store.readStream(last.stream, from, end - from);
    return { ...flowViewOf(last), steps: events.map(stepViewOf) };
  }
}

export class ListFlowsOf extends Query<List<FlowView>> {
  constructor(readonly subject: Ref) {
    super();
  }
}

@QueryHandler(ListFlowsOf)
class ListFlowsOfHandler implements IQueryHandler<ListFlowsOf> {
  constructor(
    private readonly flows: FlowStore,
    private readonly database: Database,
    host: ConsumerHost,
  ) {
    const handle = (events: StoredEvent[]): Promise<Writes> => Promise.resolve(subjectsIn(events));
    host.register({ name: 'flow-subjects', filter: flowsProjection.filter, handle });
  }

  async execute({ subject }: ListFlowsOf): Promise<List<FlowView>> {
    const where = { subject: streamOf(subject) };
    const rows = await this.database.use(({ manager }) =>
      manager.find(SubjectRow, { where, order: { stream: 'ASC' } }),
    );
    const lasts = await allOf(rows.map(({ stream }) => this.flows.last(stream)));
    return { data: lasts.filter((last) => last !== undefined).map(flowViewOf), next: null };
  }
}

function subjectsIn(events: StoredEvent[]): Writes {
  const rows = new Map<string, SubjectRow>();
  for (const { stream, data } of events) {
    const { subject } = (data as FlowEvent).flow;
    if (subject) rows.set(stream, { subject: streamOf(subject), stream });
  }
  return (session) => session.upsert(SubjectRow, [...rows.values()]);
}

export const queryHandlers = [ListFlowsHandler, GetFlowHandler, ListFlowsOfHandler];
