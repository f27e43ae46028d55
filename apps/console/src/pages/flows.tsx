import type { VNode } from 'preact';
import { path, withQuery } from '../api';
import { title } from '../format';
import { useGet } from '../load';
import { FlowCommands } from '../parts/commands';
import { Card, Loaded, Notice, Page } from '../parts/layout';
import { type Column, Filters, PagedTable } from '../parts/table';
import { stepEntries, Timeline } from '../parts/timeline';
import { Badge, Fields, RefLink, Time } from '../parts/values';
import { here, type Route } from '../route';
import type { Flow, FlowHistory } from '../shapes';

export const flowColumns: Column<Flow>[] = [
  ['Flow', ({ id, flow }) => <a href={path`#/flows/${id}`}>{title(flow)}</a>],
  ['About', ({ subject, id }) => (subject ? <RefLink to={subject} /> : <bdi>{id}</bdi>)],
  ['Source', ({ source }) => source],
  ['State', ({ state }) => <Badge of={state} />],
  ['Reason', ({ reason }) => <bdi>{reason}</bdi>, 'prose'],
  ['Updated', ({ updatedAt }) => <Time at={updatedAt} />],
  ['', (flow) => <FlowCommands flow={flow} />, 'number'],
];

export function FlowsPage({ query }: Pick<Route, 'query'>): VNode {
  const { source, state, after } = query;
  return (
    <Page heading="Flows" tools={<Filters projection="flows" by="state" query={query} />}>
      <Card>
        <PagedTable
          route="flows"
          query={{ source, state, after, order: 'newest' }}
          columns={flowColumns}
          keyOf={({ id }) => id}
          empty={
            source || state
              ? 'No flows match.'
              : 'No flow has started. A source’s flows setting switches them on.'
          }
        />
      </Card>
    </Page>
  );
}

export function FlowPage({ id, query: { before } }: { id: string } & Pick<Route, 'query'>): VNode {
  const loading = useGet<FlowHistory>(withQuery(path`flows/${id}`, { before }));
  const flow = loading.data;
  return (
    <Page
      heading="Flow"
      name={id}
      badges={flow && <Badge of={flow.state} />}
      about={flow?.subject && <RefLink to={flow.subject} />}
      tools={flow && <FlowCommands flow={flow} all />}
    >
      <Loaded from={loading}>{(loaded) => <Steps flow={loaded} isCut={!!before} />}</Loaded>
    </Page>
  );
}

function Steps({ flow, isCut }: { flow: FlowHistory; isCut: boolean }): VNode {
  const { id, subject, steps, state, ...fields } = flow;
  const first = steps[0]?.version ?? 1;
  return (
    <>
      {flow.inDoubt && (
        <Notice tone="warn">A request may have taken effect at the provider.</Notice>
      )}
      <div class="split">
        <Card
          heading="Steps"
          tools={
            <>
              {first > 1 && <a href={here({ before: first })}>Earlier steps</a>}
              {isCut && <a href={here({ before: undefined })}>Newest steps</a>}
            </>
          }
        >
          <Timeline entries={stepEntries(flow, true)} />
        </Card>
        <Card heading="Now">
          <div class="item">
            <Fields of={fields} />
          </div>
        </Card>
      </div>
    </>
  );
}
