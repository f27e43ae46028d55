// What is stored of every flow.
import type { Ref } from '#event-sourcing';
import type { FlowState } from './plan';
import type { Saga } from './saga';

export interface TaskState {
  id: string;
  name: string;
  input: unknown;
  /** Why the plan wanted it. */
  reason: string;
  notBefore: string;
  /** Nobody else may work on the task before `until`. */
  claim: { id: string; until: string } | null;
  failures: number;
  /** Attempts that may have taken effect. One is counted before its request is sent. */
  unconfirmedAttempts: number;
  /** Until then the provider may still act on a request that it has not answered. */
  settlesAt?: string;
  /** What went wrong last. */
  lastError: string | null;
  /** It waits for a person, or for a plan with another task. */
  isStuck: boolean;
  /** It is still being tried, and a person should know. */
  isAlarming?: boolean;
  /** The call that a dry run would have made. Such a task is stuck. */
  rehearsal?: string;
  /** The idempotency key, once `id` has been used up as one. */
  idempotencyKey?: string;
  /** The process that sent its last request. */
  sentBy?: string;
}

/** A flow's time at one step, with what one process needs to measure the time since. */
export interface ClockReading {
  time: string;
  process: string;
  uptimeMs: number;
}

/** One flow as a step leaves it. Every step stores all of it, so loading needs only the last. */
export interface Flow {
  id: string;
  flow: string;
  source: string;
  key: string;
  subject: Ref | null;
  startedAt: string;
  state: FlowState;
  reason: string;
  dueAt: string | null;
  memory: unknown;
  task: TaskState | null;
  /** An operator ended it, so its plan no longer counts. */
  isClosed: boolean;
  /** The last revision of each stream that was routed to it. */
  handledRevisions: Record<string, number>;
  /** The version of each aggregate that it last planned by. */
  plannedVersions: Record<string, number>;
  /** The revision of the switch that it started under. */
  switchRevision: number;
  /** The newest idempotency keys, each with a digest of what it asked for. */
  requests: { key: string; digest: string }[];
  clock: ClockReading | null;
  /** All that was stored before this time has been translated, linked and routed to it. */
  caughtUpTo: string;
  /** By the name of each standing request, the objections that its caller could see. */
  knownObjections: Record<string, string[]>;
  /** Why a request no longer stands. The flow does nothing until a person has answered. */
  voidedRequest: string | null;
  /** Stuck tasks that made way for others, and are stuck still if the plan wants them again. */
  setAside: TaskState[];
  /** The tasks that were rehearsed or asked for in a dry run. Only a person makes them real. */
  rehearsed: string[];
  /** It may act on corrections up to this time: they came before it, or a person has seen them. */
  correctionsAcceptedTo?: string;
  /** What it is about has been erased, so no step stores outside text any more. */
  isErased?: true;
}

export type AnyContext = Parameters<Saga['plan']>[1];

export function newFlow(
  { name, initial }: Saga,
  start: Pick<Flow, 'source' | 'key' | 'startedAt' | 'switchRevision' | 'correctionsAcceptedTo'>,
): Flow {
  return {
    id: flowId(name, start.source, start.key),
    flow: name,
    ...start,
    subject: null,
    state: 'waiting',
    reason: '',
    dueAt: null,
    memory: initial,
    task: null,
    isClosed: false,
    handledRevisions: {},
    plannedVersions: {},
    requests: [],
    clock: null,
    caughtUpTo: '',
    knownObjections: {},
    voidedRequest: null,
    setAside: [],
    rehearsed: [],
  };
}

export function flowId(flow: string, source: string, key: string): string {
  return `${flow}:${source}:${key}`;
}

export function hasEnded({ state }: Pick<Flow, 'state'>): boolean {
  return state === 'done' || state === 'cancelled';
}

/** A flow that an operator has ended, open again if its saga knows what to forget. */
export function reopened(saga: Saga, flow: Flow): Flow {
  if (!flow.isClosed || !saga.onReopen) return flow;
  const memory = saga.onReopen(flow.memory, flow.state === 'done' ? 'resolved' : 'cancelled');
  return { ...flow, memory, isClosed: false };
}

export function busyWith({ task }: Flow): string | null {
  return task && (!task.isStuck || task.unconfirmedAttempts > 0) ? task.name : null;
}

/** It is at work, or the provider may still be at work for it. */
export function isActing({ task }: Flow, now: string): boolean {
  return (task?.claim?.until ?? task?.settlesAt ?? now) > now;
}

/** For when a person, who sees the corrected views, tells the flow to act. */
export function acceptingCorrections(flow: Flow, { correction }: AnyContext): Partial<Flow> {
  return { correctionsAcceptedTo: correction?.at ?? flow.correctionsAcceptedTo };
}
