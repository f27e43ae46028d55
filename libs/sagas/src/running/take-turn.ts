import { randomUUID } from 'node:crypto';
import { lookup, shortDigest } from '#platform';
import { THIS_PROCESS } from '../clock';
import type { ConfiguredSaga } from '../configured-saga';
import type { Change, Loaded } from '../flow-store';
import type { Flow } from '../model/flow';
import { plus } from '../model/plan';
import type { Task } from '../model/task';
import { TaskAttempt } from './task-attempt';
import { msUntilDue, queueOf } from './timers';
import type { Turn } from './turn';
import type { Findings } from './unrecorded-turn';

const USUAL_CALLS = 3;
/** What a claim allows for the log, beside the calls. */
const CLAIM_MARGIN_MS = 2000;

/**
 * Does what is due, if the log agrees with the timer that something is. The step is appended at the
 * revision that was read, so of all who try, one fires the timer or gets the claim.
 */
export async function takeTurn(turn: Turn, findings?: Findings): Promise<Loaded | undefined> {
  const claimId = randomUUID();
  const loaded = await turn.saga.services.flows.change(turn.stream, (flow) => {
    if (!flow) return undefined;
    // Findings must not undo a step that was recorded while they were made.
    if (findings && shortDigest(flow) === shortDigest(findings.from))
      return fire(turn, { ...flow, memory: findings.memory }, claimId);
    return isDue(turn, flow) ? fire(turn, flow, claimId) : undefined;
  });
  const task = loaded?.flow.task;
  if (!loaded || task?.claim?.id !== claimId) return loaded;
  return new TaskAttempt(turn, loaded.flow, task, claimId).run();
}

/**
 * Another process's request is waited out in full by whoever takes over, because only the wall clock
 * says that its time has passed. `-Infinity` where there is none.
 */
export function msUntilSettled({ saga, heldSince }: Turn, { task }: Flow): number {
  if (!task || task.unconfirmedAttempts === 0 || task.isStuck || task.sentBy === THIS_PROCESS)
    return -Infinity;
  const { timeout, settle } = saga.api;
  return heldSince + (task.claim ? 2 * timeout : 0) + settle - performance.now();
}

function isDue(turn: Turn, flow: Flow): boolean {
  const sinceClearedMs = performance.now() - turn.clearedTo;
  return msUntilDue(turn.saga, flow) + sinceClearedMs <= 0 && msUntilSettled(turn, flow) <= 0;
}

async function fire(turn: Turn, held: Flow, claimId: string): Promise<Change> {
  const { saga, queue, clearedTo } = turn;
  const situation = await saga.situate(held, clearedTo);
  const { now } = situation.context;
  const hasLapsed = held.task?.claim && held.task.claim.until <= now;
  const lapsed = held.task && hasLapsed ? { task: { ...held.task, claim: null } } : {};
  const flow = await saga.plan(situation, lapsed);

  const { task } = flow;
  const isReady = task && !task.claim && !task.isStuck && task.notBefore <= now;
  if (!isReady || queueOf(saga, flow) !== queue) return { flow, step: { kind: 'timer_fired' } };

  const until = plus(now, claimMs(saga, lookup(saga.tasks, task.name)));
  return {
    flow: { ...flow, dueAt: until, task: { ...task, claim: { id: claimId, until } } },
    step: { kind: 'claimed', detail: task.name },
  };
}

function claimMs({ api }: ConfiguredSaga, task: Task | undefined): number {
  const gatherMs = task && 'batch' in task ? task.batch.gatherMs : 0;
  return (task?.calls ?? USUAL_CALLS) * api.timeout + gatherMs + CLAIM_MARGIN_MS;
}
