import type { VNode } from 'preact';
import { path } from '../api';
import { useGet } from '../load';
import { amountsOf, ErasureLists, ErasureProgress, isErasure, isNothing } from '../parts/erased';
import { Empty, Loaded, Notice, Page } from '../parts/layout';
import { Badge, Time } from '../parts/values';
import type { ErasureRun, Run } from '../shapes';
import { PROGRESS_MS } from './projections';

export function ErasureRunPage({ id }: { id: string }): VNode {
  const loading = useGet<Run>(path`runs/${id}`, PROGRESS_MS);
  const run = loading.data && isErasure(loading.data) ? loading.data : undefined;
  return (
    <Page
      heading={run?.options.dryRun ? 'Dry run of erasure' : 'Erasure'}
      name={run?.subject}
      badges={run && <Badge of={run.state} />}
      about={
        run && (
          <>
            Started by <bdi>{run.by ?? 'the hub'}</bdi> at <Time at={run.startedAt} />
          </>
        )
      }
      tools={<a href="#/erasure">All erasures</a>}
    >
      <Loaded from={loading}>
        {() =>
          run ? (
            <>
              <Standing {...run} />
              {!isNothing(run.result) && <ErasureLists {...run.result} />}
            </>
          ) : (
            <Empty>This run is not an erasure.</Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

function Standing(run: ErasureRun): VNode {
  const { options, state, result } = run;
  if (isNothing(result))
    return <Notice tone="busy">No aggregate or body mentioned this person.</Notice>;
  if (options.dryRun)
    return (
      <Notice tone="busy">This changed nothing. It would have erased {amountsOf(result)}.</Notice>
    );
  if (state === 'done') return <Notice tone="good">The hub has erased {amountsOf(result)}.</Notice>;
  return (
    <Notice tone="busy">
      <ErasureProgress {...run} />
      It cannot be cancelled, and it goes on if you leave this page.
    </Notice>
  );
}
