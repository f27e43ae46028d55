import { setTimeout as sleep } from 'node:timers/promises';
import type { RunView } from '#event-sourcing/runtime';
import type { Erased } from '#operations';
import type { Difference, Verified } from '#projections';
import type { Republished } from '#publishing';
import { HubClient, path, Unavailable } from './client';
import { erasedLines } from './erased';
import { type ListOptions, NEEDS_ATTENTION, type Options, print } from './options';
import { retranslatedLines } from './retranslated';
import { counted, listed, plain, withProgress } from './terminal';

const POLL_MS = 200;
/** A run outlives a restart of the hub, and so does the wait for it. */
const ABSENCE_MS = 30_000;
const UNCLAIMED_MS = 15_000;

export interface RunOptions extends Options {
  wait: boolean;
}

export async function runs(options: ListOptions): Promise<void> {
  const list = await new HubClient(options).list<RunView>(
    '/runs',
    { after: options.after },
    options.limit,
  );
  const rows = list.data.map((run) => [
    ...[run.id, kindOf(run), run.subject, run.by ?? '(hub)', run.startedAt, run.state],
    `${run.events}/${run.total} ${run.state === 'running' ? noteOn(run) : ''}`,
  ]);
  const header = ['ID', 'KIND', 'OF', 'BY', 'STARTED', 'STATE', 'EVENTS'];
  print(options, list, listed([header, ...rows], list.next, 'Nothing has been run.'));
}

export async function cancel(id: string, options: Options): Promise<void> {
  const run = await new HubClient(options).post<RunView>(path`/runs/${id}/cancel`);
  print(options, run, summaryOf(run));
}

/** Waits for a run to end, unless told not to, and sets the exit code by how it went. */
export async function follow(
  hub: HubClient,
  started: RunView,
  { wait }: RunOptions,
): Promise<RunView> {
  if (!wait) return started;
  const onInterrupt = (): never => {
    const stop = started.kind === 'erasure' ? '' : ` To stop it: tributary cancel ${started.id}`;
    console.error(`\nThe run goes on in the hub.${stop}`);
    process.exit(130);
  };
  process.on('SIGINT', onInterrupt);
  const run = await untilEnded(hub, started).finally(() => process.off('SIGINT', onInterrupt));
  if (run.state !== 'done') process.exitCode = 1;
  else if (run.parked > 0 || (run.kind === 'verify' && (run.result as Verified).different > 0))
    process.exitCode ??= NEEDS_ATTENTION;
  return run;
}

function untilEnded(hub: HubClient, run: RunView): Promise<RunView> {
  return withProgress(`${run.kind} ${run.subject}`, async (progress) => {
    let [answeredAt, claimedAt, told] = [Date.now(), Date.now(), ''];
    while (run.state === 'running') {
      if (run.worker) claimedAt = Date.now();
      const isUnclaimed = Date.now() - claimedAt > UNCLAIMED_MS;
      const trouble = run.fault ?? (isUnclaimed ? 'No worker has taken the run' : '');
      // A script has no bar, and must not wait in silence.
      if (trouble && trouble !== told && !process.stderr.isTTY)
        console.error(`Waiting: ${plain(trouble)}`);
      told = trouble || told;
      const sweep = sweepOf(run);
      progress(sweep?.done ?? run.events, sweep?.total ?? run.total, noteOn(run));
      await sleep(POLL_MS);
      try {
        run = await hub.get<RunView>(path`/runs/${run.id}`);
        answeredAt = Date.now();
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        if (Date.now() - answeredAt > ABSENCE_MS)
          throw new Error(`${error.message} Run ${run.id} goes on when it is back.`);
      }
    }
    return run;
  });
}

function kindOf({ kind, options }: RunView): string {
  return (options as { dryRun?: boolean }).dryRun ? `${kind} (dry run)` : kind;
}

function sweepOf({ kind, result }: RunView): Erased['progress'] {
  return kind === 'erasure' ? (result as Erased).progress : null;
}

function noteOn(run: RunView): string {
  const { fault, worker, secondsLeft } = run;
  if (fault ?? !worker) return fault ?? 'waiting for a worker';
  const sweep = sweepOf(run);
  if (sweep) return `${sweep.stage} ${sweep.done}/${sweep.total}`;
  if (!secondsLeft) return secondsLeft === 0 ? 'finishing' : '';
  return secondsLeft < 120 ? `${secondsLeft}s left` : `${Math.round(secondsLeft / 60)}m left`;
}

export function summaryOf(run: RunView): string {
  const { id, kind, subject, state, parked, parkedReason } = run;
  if (state === 'running') return `The ${kind} of ${subject} is under way as run ${id}.`;
  if (state === 'cancelled') return `The ${kind} of ${subject} was cancelled.`;
  const left = `${counted(parked, 'event')} could not be handled: ${plain(parkedReason ?? '')}`;
  return [...outcomeOf(run), ...(parked > 0 ? [left] : [])].join('\n');
}

function outcomeOf(run: RunView): string[] {
  const { kind, subject, events, result } = run;
  if (kind === 'retranslate') return retranslatedLines(run);
  if (kind === 'erasure') return erasedLines(run);
  if (kind === 'rebuild') return [`Rebuilt ${subject} from ${counted(events, 'event')}.`];
  if (kind === 'republish')
    return [`Republished ${counted((result as Republished).sent, 'event')} to ${subject}.*`];
  const { compared, different, differences } = result as Verified;
  const unlisted = different - differences.length;
  return [
    `Verified ${subject}: ${counted(compared, 'document')}, ${counted(different, 'difference')}.`,
    ...differences.flatMap(linesOf),
    ...(unlisted > 0 ? [`  and ${unlisted} more`] : []),
  ];
}

export function linesOf({ stream, problem, fields }: Difference): string[] {
  return [
    `  ${stream}: ${problem}`,
    ...fields.map(
      ({ path, live, fresh }) =>
        `    ${path}: live ${live ?? 'absent'}, fresh ${fresh ?? 'absent'}`,
    ),
  ].map(plain);
}
