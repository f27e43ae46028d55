// What all flows share: how a definition's plan and the task in hand become the flow's state.
import type { Ref } from '#domain';
import type { FlowDefinition } from './definition';
import { type FlowState, type Plan, plus } from './plan';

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
  doubts: number;
  /** Until then the provider may still act on a request that it has not answered. */
  settlesAt?: string;
  /** What went wrong last. */
  fault: string | null;
  /** It waits for a person, or for a plan with another task. */
  isStuck: boolean;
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
  heard: Record<string, number>;
  /** The version of each aggregate that it last planned by. */
  saw: Record<string, number>;
  /** The revision of the switch that it started under. */
  switchRevision: number;
  /** The newest idempotency keys, each with a digest of what it asked for. */
  requests: { key: string; digest: string }[];
}

export type AnyContext = Parameters<FlowDefinition['plan']>[1];

/** Keeps a plan whose time has passed from spinning. */
const LEAST_WAIT_MS = 1000;

export function newFlow(
  { name, initial }: FlowDefinition,
  start: Pick<Flow, 'source' | 'key' | 'startedAt' | 'switchRevision'>,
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
    heard: {},
    saw: {},
    requests: [],
  };
}

export function flowId(flow: string, source: string, key: string): string {
  return `${flow}:${source}:${key}`;
}

export function hasEnded({ state }: Pick<Flow, 'state'>): boolean {
  return state === 'done' || state === 'cancelled';
}

export function busyWith({ task }: Flow): string | null {
  return task && (!task.isStuck || task.doubts > 0) ? task.name : null;
}

/** It is at work, or the provider may still be at work for it. */
export function isActing({ task }: Flow, now: string): boolean {
  return (task?.claim?.until ?? task?.settlesAt ?? now) > now;
}

/** Whether the plan, as things stand, still asks for the task in hand. */
export function wantsTask(definition: FlowDefinition, flow: Flow, context: AnyContext): boolean {
  const memory = definition.observe?.(flow.memory, context) ?? flow.memory;
  return flow.task !== null && isSame(flow.task, definition.plan(memory, context));
}

/** `newId` is used if a task begins. */
export function replan(
  definition: FlowDefinition,
  before: Flow,
  context: AnyContext,
  newId: string,
): Flow {
  if (before.isClosed) return before;
  const memory = definition.observe?.(before.memory, context) ?? before.memory;
  const plan = definition.plan(memory, context);
  const task = taskFor(plan, before.task, newId, context.now);
  const flow = { ...before, memory, task };
  const { until = null } = plan;
  const dueAt = until && (until > context.now ? until : plus(context.now, LEAST_WAIT_MS));

  if (!task) return { ...flow, state: plan.state, reason: plan.reason, dueAt };
  const reason = [task.reason, task.fault].filter(Boolean).join(' – ');
  if (task.isStuck) return { ...flow, state: 'needs_attention', reason, dueAt };
  return { ...flow, state: 'running', reason, dueAt: task.claim?.until ?? task.notBefore };
}

function taskFor(plan: Plan, held: TaskState | null, id: string, now: string): TaskState | null {
  if (held) {
    // No other task begins while this one may be acting. That is what keeps two of them, such as
    // a capture and a void, from both taking effect.
    if (held.claim || (held.doubts > 0 && plan.state !== 'done')) return held;
    // Dropping a refused task would let a later plan try it again without a person.
    if (isSame(held, plan) || (held.isStuck && !plan.task && !hasEnded(plan))) return held;
  }
  if (!plan.task) return null;
  const fresh = { claim: null, failures: 0, doubts: 0, fault: null, isStuck: false };
  return { id, ...plan.task, reason: plan.reason, notBefore: now, ...fresh };
}

function isSame({ name, input }: TaskState, { task }: Plan): boolean {
  return task?.name === name && JSON.stringify(task.input) === JSON.stringify(input);
}
