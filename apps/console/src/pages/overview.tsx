import type { VNode } from 'preact';
import { get, withQuery } from '../api';
import { count, duration, secondsSince } from '../format';
import { useGet, useLoad } from '../load';
import { Bars, barsOf, Chart, totalOf } from '../parts/chart';
import { Card, Loaded, Notice, Page } from '../parts/layout';
import { Choice, Table } from '../parts/table';
import { Badge, Time } from '../parts/values';
import { here, type Route } from '../route';
import type { Count, Flow, List, Source, Status, TrafficPoint } from '../shapes';
import { flowColumns } from './flows';
import { OutdatedNotice } from './retranslation';

const QUIET_SECONDS = 6 * 3600;
const SLOW_SECONDS = 60;
const HOUR = { step: 'minute', stepMs: 60_000, steps: 60 };
const PERIODS = new Map([
  ['day', { step: 'hour', stepMs: 3_600_000, steps: 24 }],
  ['week', { step: 'hour', stepMs: 3_600_000, steps: 168 }],
]);

interface Traffic {
  points: TrafficPoint[];
  starts: number[];
}

interface Refusal {
  source: string | null;
  status: number;
  reason: string;
  count: number;
  lastAt: string;
}

async function loadTraffic({ step, stepMs, steps }: typeof HOUR): Promise<Traffic> {
  const first = (Math.floor(Date.now() / stepMs) - steps + 1) * stepMs;
  const [from, to] = [first, Date.now()].map((time) => new Date(time).toISOString());
  const { data } = await get<List<TrafficPoint>>(withQuery('traffic', { step, from, to }));
  return { points: data, starts: Array.from({ length: steps }, (_, at) => first + at * stepMs) };
}

async function loadHealth(): Promise<[Status, List<Source>, List<Count>, List<Flow>]> {
  return Promise.all([
    get<Status>('status'),
    get<List<Source>>('sources'),
    get<List<Count>>('counts'),
    // While this list is rebuilt for a new version, the rest is still worth seeing.
    get<List<Flow>>('flows?state=needs_attention&order=newest&limit=5').catch(() => {
      return { data: [], next: null };
    }),
  ]);
}

const isQuiet = ({ lastDeliveryAt }: Source): boolean =>
  lastDeliveryAt !== null && secondsSince(lastDeliveryAt) > QUIET_SECONDS;

const sum = (numbers: number[]): number => numbers.reduce((total, each) => total + each, 0);

export function OverviewPage({ query }: Pick<Route, 'query'>): VNode {
  const period = PERIODS.get(query.period ?? '') ?? HOUR;
  const traffic = useLoad(`traffic ${period.steps}`, () => loadTraffic(period));
  const refusals = useGet<List<Refusal>>('refusals').data?.data ?? [];
  return (
    <Page heading="Overview">
      <Loaded from={useLoad('health', loadHealth)}>
        {([status, { data: sources }, counts, stuck]) => (
          <>
            {status.heldBack && <Notice tone="warn">{status.heldBack}.</Notice>}
            <Tiles status={status} sources={sources} counts={counts.data} />
            {sources.map((source) => (
              <OutdatedNotice {...source} key={source.name} />
            ))}
            {stuck.data.length > 0 && (
              <Card heading="Flows that need attention">
                <Table rows={stuck.data} columns={flowColumns} keyOf={({ id }) => id} empty="" />
              </Card>
            )}
            <Card
              heading="Traffic"
              tools={
                <>
                  <Choice name="source" value={query.source} options={sources.map((s) => s.name)} />
                  <Choice
                    name="period"
                    value={query.period}
                    options={[...PERIODS.keys()]}
                    usual="last hour"
                    label={(name) => `last ${name}`}
                  />
                </>
              }
            >
              <Loaded from={traffic}>
                {({ points, starts }) => (
                  <Chart
                    label={`Deliveries per ${period.step}`}
                    bars={barsOf(
                      points.filter(({ source }) => source === (query.source ?? source)),
                      starts,
                    )}
                  />
                )}
              </Loaded>
            </Card>
            <Sources sources={sources} traffic={traffic.data} />
            {refusals.length > 0 && <Refusals refusals={refusals} />}
            <Consumers {...status} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Tiles(props: { status: Status; sources: Source[]; counts: Count[] }): VNode {
  const { status, sources, counts } = props;
  const stuck = counts.filter(
    (each) => each.projection === 'flows' && each.status === 'needs_attention',
  );
  const quiet = sources.filter(isQuiet).map(({ name }) => name);
  const lag = Math.max(0, ...status.consumers.map(({ lagSeconds }) => lagSeconds));
  const failing = status.consumers.filter(({ fault }) => fault);
  const tile = (label: string, number: number, href?: string, tone = 'bad'): VNode => (
    <a class={`tile ${number > 0 ? tone : ''}`} href={href}>
      <b>{count(number)}</b> {label}
    </a>
  );
  return (
    <div class="tiles">
      {tile(
        'Flows need attention',
        sum(stuck.map((c) => c.count)),
        '#/flows?state=needs_attention',
      )}
      {tile(
        'Parked deliveries',
        sum(sources.map(({ deliveries }) => deliveries.parked)),
        '#/deliveries?state=parked',
      )}
      {tile('Parked events', sum(status.consumers.map(({ parked }) => parked)), '#/parked')}
      {tile(
        `Sources gone quiet${quiet.length > 0 ? `: ${quiet.join(', ')}` : ''}`,
        quiet.length,
        undefined,
        'warn',
      )}
      <a class={`tile ${lag > SLOW_SECONDS || failing.length > 0 ? 'bad' : ''}`}>
        <b>{duration(lag)}</b> Longest lag
        {failing.length > 0 && `; errors in ${failing.map(({ name }) => name).join(', ')}`}
      </a>
    </div>
  );
}

function Sources({ sources, traffic }: { sources: Source[]; traffic?: Traffic }): VNode {
  const { points = [], starts = [] } = traffic ?? {};
  const own = (name: string): TrafficPoint[] => points.filter(({ source }) => source === name);
  const parked = ({ name, deliveries }: Source): VNode | number =>
    deliveries.parked && (
      <a class="badge bad" href={withQuery('#/deliveries', { source: name, state: 'parked' })}>
        {count(deliveries.parked)}
      </a>
    );
  const last = (source: Source): VNode => (
    <span title={source.lastDeliveryAt ?? undefined}>
      {source.lastDeliveryAt ? `${duration(secondsSince(source.lastDeliveryAt))} ago` : 'never'}{' '}
      {isQuiet(source) && <Badge of="quiet" />}
    </span>
  );
  return (
    <Card heading="Sources">
      <Table
        rows={sources}
        keyOf={({ name }) => name}
        empty="No source is configured. Add one under sources in tributary.yaml."
        columns={[
          ['Source', ({ name }) => <a href={here({ source: name })}>{name}</a>],
          ['Provider', ({ provider }) => provider],
          [
            'Traffic',
            ({ name }) => <Bars bars={barsOf(own(name), starts)} label={`Traffic of ${name}`} />,
          ],
          ['In the period', ({ name }) => count(sum(own(name).map(totalOf))), 'number'],
          ['Ever', ({ deliveries }) => count(totalOf(deliveries)), 'number'],
          ['Parked', parked, 'number'],
          ['Last delivery', last],
        ]}
      />
    </Card>
  );
}

function Refusals({ refusals }: { refusals: Refusal[] }): VNode {
  return (
    <Card heading="Refused requests">
      <Table
        rows={refusals}
        keyOf={({ source, reason }) => `${source} ${reason}`}
        empty=""
        columns={[
          ['Source', ({ source }) => source ?? 'not configured'],
          ['Answer', ({ status }) => status],
          ['Reason', ({ reason }) => <bdi>{reason}</bdi>, 'prose'],
          ['Requests', (refusal) => count(refusal.count), 'number'],
          ['Last', ({ lastAt }) => <Time at={lastAt} />],
        ]}
      />
    </Card>
  );
}

function Consumers({ consumers }: Status): VNode {
  const behind = consumers.filter(({ lagSeconds, parked, fault }) => lagSeconds || parked || fault);
  return (
    <Card heading="Consumers that are behind">
      <Table
        rows={behind}
        keyOf={({ name }) => name}
        empty={`All ${consumers.length} consumers of the log have caught up.`}
        columns={[
          ['Consumer', ({ name }) => name],
          ['Lag', ({ lagSeconds }) => duration(lagSeconds), 'number'],
          ['Parked', ({ parked }) => count(parked), 'number'],
          ['Error', ({ fault }) => fault && <bdi>{fault}</bdi>, 'prose'],
        ]}
      />
    </Card>
  );
}
