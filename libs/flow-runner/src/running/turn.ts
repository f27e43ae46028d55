import { randomUUID } from 'node:crypto';
import { type Flow, plus, type Task } from '#flows';
import { lookup } from '#kernel';
import { ApiSettings } from '#providers';
import type { Change, Loaded } from '../flow-store';
import type { Lane } from '../lane';
import type { Batches } from './batches';
import { TaskAttempt } from './task-attempt';
import { type Queue, queueOf } from './timers';

const USUAL_CALLS = 3;
/** What a claim allows for the log, beside the calls. */
const CLAIM_MARGIN_MS = 2000;

export interface Turn {
  lane: Lane;
  stream: string;
  queue: Queue;
  batches: Batches;
  stopping: AbortSignal;
}

/**
 * Does what is due, if the log agrees with the timer that something is. The step is appended at the
 * revision that was read, so of all who try, one fires the timer or gets the claim.
 */
export async function takeTurn(turn: Turn): Promise<Loaded | undefined> {
  const claimId = randomUUID();
  const loaded = await turn.lane.services.flows.change(turn.stream, (flow) =>
    flow?.dueAt && flow.dueAt <= new Date().toISOString() ? fire(turn, flow, claimId) : undefined,
  );
  const task = loaded?.flow.task;
  if (!loaded || task?.claim?.id !== claimId) return loaded;
  return new TaskAttempt(turn, loaded.flow, task, claimId).run();
}

async function fire({ lane, queue }: Turn, held: Flow, claimId: string): Promise<Change> {
  // A flow with a claim is due only when that has run out.
  const situation = await lane.situate({
    ...held,
    task: held.task && { ...held.task, claim: null },
  });
  const flow = await lane.plan(situation);
  const { task } = flow;
  const { now } = situation.context;
  if (!task || task.isStuck || task.notBefore > now || queueOf(lane, flow) !== queue)
    return { flow, step: { kind: 'timer_fired' } };

  const until = plus(now, claimMs(lane, lookup(lane.definition.tasks, task.name)));
  return {
    flow: { ...flow, dueAt: until, task: { ...task, claim: { id: claimId, until } } },
    step: { kind: 'claimed', detail: task.name },
  };
}

function claimMs({ source }: Lane, task: Task | undefined): number {
  const { timeout } = source.settings.api ?? new ApiSettings();
  const gatherMs = task && 'batch' in task ? task.batch.gatherMs : 0;
  return (task?.calls ?? USUAL_CALLS) * timeout + gatherMs + CLAIM_MARGIN_MS;
}
