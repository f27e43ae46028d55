// Which flows are about which aggregate.
import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import type { Ref } from '#event-sourcing';
import { type Consumer, streamOf, type Writes } from '#event-sourcing/runtime';
import type { StoredEvent } from '#event-store';
import { allOf } from '#platform';
import { Database, type List } from '#platform/runtime';
import type { FlowEvent } from './flow-events';
import { FlowStore } from './flow-store';
import { flowsProjection, type FlowView, flowViewOf } from './flow-view';
import { SubjectRow } from './flows.schema';

export class ListFlowsOf extends Query<List<FlowView>> {
  constructor(readonly subject: Ref) {
    super();
  }
}

@QueryHandler(ListFlowsOf)
export class ListFlowsOfHandler implements IQueryHandler<ListFlowsOf> {
  constructor(
    private readonly flows: FlowStore,
    private readonly database: Database,
  ) {}

  async execute({ subject }: ListFlowsOf): Promise<List<FlowView>> {
    const where = { subject: streamOf(subject) };
    const rows = await this.database.use(({ manager }) =>
      manager.find(SubjectRow, { where, order: { stream: 'ASC' } }),
    );
    const lasts = await allOf(rows.map(({ stream }) => this.flows.last(stream)));
    return { data: lasts.filter((last) => last !== undefined).map(flowViewOf), next: null };
  }
}

export const subjectsConsumer: Consumer = {
  name: 'flow-subjects',
  filter: flowsProjection.filter,
  handle: (events) => Promise.resolve(subjectsIn(events)),
};

function subjectsIn(events: StoredEvent[]): Writes {
  const rows = new Map<string, SubjectRow>();
  for (const { stream, data } of events) {
    const { subject } = (data as FlowEvent).flow;
    if (subject) rows.set(stream, { subject: streamOf(subject), stream });
  }
  return (session) => session.upsert(SubjectRow, [...rows.values()]);
}
