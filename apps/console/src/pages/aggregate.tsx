import type { VNode } from 'preact';
import { get, path, post, withQuery } from '../api';
import { counted, singular, title, words } from '../format';
import { useGet, useLoad } from '../load';
import { Action } from '../parts/action';
import { attemptEntries, type PushAttempt } from '../parts/attempts';
import { AggregateCommands, FlowCommands } from '../parts/commands';
import { Card, Loaded, Notice, Page } from '../parts/layout';
import { arrivalEntries, stepEntries, Timeline } from '../parts/timeline';
import { Badge, Fields, isBlank, RefLink, Statuses, Time, Value } from '../parts/values';
import { here, pathOf, type Route } from '../route';
import { useOperator } from '../session';
import type { Arrivals, Flow, FlowHistory, List, Ref, Source, View } from '../shapes';
import { erasureOf } from './erasure';

interface Story {
  arrivals: Arrivals;
  flows: FlowHistory[];
  attempts: PushAttempt[];
  links: (Ref & { via: string })[];
}

async function loadStory(subject: Ref, before: string | undefined): Promise<Story> {
  const base = pathOf(subject);
  const [arrivals, flows, links, attempts] = await Promise.all([
    get<Arrivals>(withQuery(`${base}/arrivals`, { before })),
    get<List<Flow>>(`${base}/flows`),
    get<List<Story['links'][number]>>(`${base}/links`),
    get<List<PushAttempt>>(`attempts/${base}`),
  ]);
  const histories = flows.data.map(({ id }) => get<FlowHistory>(path`flows/${id}?limit=500`));
  return {
    arrivals,
    flows: await Promise.all(histories),
    links: links.data,
    attempts: attempts.data,
  };
}

export function AggregatePage({ subject, query }: { subject: Ref } & Pick<Route, 'query'>): VNode {
  const { kind, source, externalId } = subject;
  const { at, before } = query;
  const { may } = useOperator();
  const view = useGet<View>(withQuery(pathOf(subject), { at }));
  const story = useLoad(`${pathOf(subject)} ${before}`, () => loadStory(subject, before));
  const { flows = [], links = [], arrivals } = story.data ?? {};
  return (
    <Page
      heading={title(singular(kind))}
      name={externalId}
      badges={view.data && <Statuses of={view.data} />}
      about={`From the source ${source}`}
      tools={
        view.data &&
        !at && (
          <>
            <AggregateCommands subject={subject} view={view.data} />
            {may('admin') && !view.data.erasedAt && (
              <button onClick={() => location.assign(erasureOf(subject))}>Erase…</button>
            )}
          </>
        )
      }
    >
      {at && (
        <Notice tone="busy">
          This is the view as the hub knew it at <Value of={at} />.{' '}
          <a href={here({ at: undefined })}>Back to now</a>
        </Notice>
      )}
      {view.data?.erasedAt && (
        <Notice tone="busy">
          Its personal details were erased at <Time at={view.data.erasedAt} />.
        </Notice>
      )}
      <ParkedAt source={source} kind={kind} />
      <div class="split">
        <Card heading="Timeline">
          <Loaded from={story}>{(loaded) => <History {...loaded} isCut={!!before} />}</Loaded>
        </Card>
        <div hidden={story.failure?.status === 404 && !view.data}>
          {flows.length > 0 && <Flows flows={flows} />}
          <Card
            heading="View"
            tools={arrivals && !at && <Replay kind={kind} stream={arrivals.stream} />}
          >
            <Loaded from={view}>{(loaded) => <Details view={loaded} />}</Loaded>
          </Card>
          {links.length > 0 && (
            <Card heading="Linked">
              {links.map((link) => (
                <p class="item">
                  <RefLink to={link} />{' '}
                  <span class="muted">
                    at {link.source}, by {words(link.via)}
                  </span>
                </p>
              ))}
            </Card>
          )}
        </div>
      </div>
    </Page>
  );
}

function History({
  arrivals: { data },
  flows,
  attempts,
  isCut,
}: Story & { isCut: boolean }): VNode {
  const { may } = useOperator();
  const [first, last] = [data[0], data.at(-1)];
  const hasEarlier = first !== undefined && first.event.sequence > 1;
  // Where only some events are shown, so are only the steps of their time.
  const steps = [...flows.flatMap((flow) => stepEntries(flow, false)), ...attemptEntries(attempts)]
    .filter(({ at }) => !hasEarlier || at >= first.recordedAt)
    .filter(({ at }) => !isCut || at <= (last?.recordedAt ?? ''));
  return (
    <>
      {(hasEarlier || isCut) && (
        <div class="pager">
          {hasEarlier && <a href={here({ before: first.event.sequence })}>Earlier events</a>}
          {isCut && <a href={here({ before: undefined })}>Newest events</a>}
        </div>
      )}
      <Timeline entries={[...arrivalEntries(data), ...steps]} />
      {!may('admin') && <p class="item muted">With an admin key, raw deliveries show here too.</p>}
    </>
  );
}

function Flows({ flows }: { flows: Flow[] }): VNode {
  return (
    <Card heading="Flows">
      {flows.map((flow) => (
        <div class="item" key={flow.id}>
          <div class="row">
            <a href={path`#/flows/${flow.id}`}>{title(flow.flow)}</a>
            <Badge of={flow.state} />
          </div>
          <bdi>{flow.reason}</bdi>
          <FlowCommands flow={flow} />
        </div>
      ))}
    </Card>
  );
}

function Details({ view }: { view: View }): VNode {
  const { source, externalId, status, paymentStatus, erasedAt, ...fields } = view;
  const blank = Object.keys(fields).filter((name) => isBlank(fields[name]));
  return (
    <div class="item">
      <Fields of={fields} />
      {blank.length > 0 && (
        <small class="muted">Empty or not known: {blank.map(words).join(', ')}.</small>
      )}
    </div>
  );
}

/** A parked delivery names no aggregate, so no timeline can show it. */
function ParkedAt({ source, kind }: Omit<Ref, 'externalId'>): VNode | null {
  const sources = useGet<List<Source>>('sources').data?.data;
  const parked = sources?.find(({ name }) => name === source)?.deliveries.parked;
  if (!parked) return null;
  return (
    <Notice tone="warn">
      This source has{' '}
      <a href={withQuery('#/deliveries', { source, state: 'parked' })}>
        {counted(parked, 'parked delivery', 'parked deliveries')}
      </a>
      , which may hold news of this {singular(kind)}.
    </Notice>
  );
}

function Replay({ kind, stream }: { kind: string; stream: string }): VNode {
  const replay = async (key: string): Promise<string> => {
    const route = path`projections/${kind}/replay`;
    const { difference } = await post<{ difference: object | null }>(route, { stream }, key);
    return difference ? 'The view differed from the log, and is fixed.' : 'The view was right.';
  };
  return <Action label="Replay from the log" needs="admin" perform={replay} />;
}
