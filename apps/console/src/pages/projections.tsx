import type { VNode } from 'preact';
import { path, post } from '../api';
import { count, counted, duration } from '../format';
import { useGet } from '../load';
import { Action } from '../parts/action';
import { ErasureProgress, isErasure } from '../parts/erased';
import { Card, Loaded, Page } from '../parts/layout';
import { PagedTable, Table } from '../parts/table';
import { Badge, Time, Value } from '../parts/values';
import type { Route } from '../route';
import type { List, Run } from '../shapes';

export const PROGRESS_MS = 1000;

interface Projection {
  name: string;
  state: string;
  version: number;
  outdated: boolean;
  documents: number;
  run: Run | null;
}

export function ProjectionsPage({ query: { after } }: Pick<Route, 'query'>): VNode {
  const state = (projection: Projection): VNode => (
    <span class="row tight">
      <Badge of={projection.state} /> {projection.outdated && <Badge of="outdated" tone="warn" />}
    </span>
  );
  return (
    <Page
      heading="Projections"
      about="A rebuild works beside the live view and switches at the end. It calls no provider."
    >
      <Card>
        <Loaded from={useGet<List<Projection>>('projections', PROGRESS_MS)}>
          {({ data }) => (
            <Table
              rows={data}
              keyOf={({ name }) => name}
              empty="There are no projections."
              columns={[
                ['Name', ({ name }) => <strong>{name}</strong>],
                ['State', state],
                ['Version', ({ version }) => version, 'number'],
                ['Documents', ({ documents }) => count(documents), 'number'],
                ['Progress', ({ run }) => run && <Progress {...run} />, 'prose'],
                [
                  '',
                  ({ name, run }) => (run ? <Stop {...run} /> : <Start name={name} />),
                  'number',
                ],
              ]}
            />
          )}
        </Loaded>
      </Card>
      <Card heading="Runs">
        <PagedTable<Run>
          route="runs"
          query={{ after }}
          everyMs={PROGRESS_MS}
          keyOf={({ id }) => id}
          empty="Nothing has been run yet."
          columns={[
            ['Started', ({ startedAt }) => <Time at={startedAt} />],
            ['Run', ({ kind, subject }) => `${kind} ${subject}`],
            ['By', ({ by }) => <bdi>{by ?? 'the hub'}</bdi>],
            ['State', (run) => <Badge of={run.state} />],
            ['Result', (run) => <Result {...run} />, 'prose'],
            [
              '',
              (run) => run.state === 'running' && !isErasure(run) && <Stop {...run} />,
              'number',
            ],
          ]}
        />
      </Card>
    </Page>
  );
}

function Start({ name }: { name: string }): VNode {
  const start = (verify: boolean) => async (key: string) => {
    const { kind } = await post<Run>(path`projections/${name}/rebuild`, { verify }, key);
    return `The ${kind} of ${name} has started.`;
  };
  return (
    <span class="row tight">
      <Action label="Verify" needs="admin" perform={start(true)} />
      <Action label="Rebuild" needs="admin" question={`Rebuild ${name}?`} perform={start(false)}>
        The whole log is read again. Reads and intake go on meanwhile.
      </Action>
    </span>
  );
}

function Stop({ id }: Run): VNode {
  const stop = async (key: string): Promise<string> => {
    await post(path`runs/${id}/cancel`, {}, key);
    return 'The run is cancelled.';
  };
  return <Action label="Cancel" needs="admin" perform={stop} />;
}

export function Progress({ kind, events, total, secondsLeft, fault }: Run): VNode {
  return (
    <span class="row">
      <progress value={events} max={total || 1} aria-label={`Progress of the ${kind}`} />
      {count(events)} of {counted(total, 'event')}
      {secondsLeft !== null && `, ${duration(secondsLeft)} left`}
      {fault && <bdi>{fault}</bdi>}
    </span>
  );
}

function Result(run: Run): VNode {
  if (isErasure(run))
    return (
      <>
        <ErasureProgress {...run} />
        <a href={path`#/erasure/${run.id}`}>
          {run.options.dryRun ? 'What the dry run found' : 'What it erases'}
        </a>
      </>
    );
  if (run.state === 'running') return <Progress {...run} />;
  if (run.kind === 'retranslate')
    return <a href={path`#/retranslations/${run.id}`}>What differs</a>;
  const { compared, different = 0, differences, sent } = run.result ?? {};
  return (
    <>
      {counted(run.events, 'event')} read
      {compared !== undefined && `; ${count(different)} of ${counted(compared, 'document')} differ`}
      {sent !== undefined && `; ${count(sent)} sent`}
      {run.parked > 0 && (
        <>
          ; {count(run.parked)} not handled: <bdi>{run.parkedReason}</bdi>
        </>
      )}
      {different > 0 && (
        <details>
          <summary>Differences</summary>
          <Value of={differences} />
        </details>
      )}
    </>
  );
}
