import type { StoredEvent } from '#event-store';
import { keyText } from '#platform';
import type { Attempt } from './calls/attempt';
import { type Flow, hasEnded } from './model/flow';

export const FLOW_STARTED = 'FlowStarted';
export const FLOW_STEPPED = 'FlowStepped';
export const FLOW_FINISHED = 'FlowFinished';
export const FLOW_NEEDS_ATTENTION = 'FlowNeedsAttention';
export const FLOW_EVENTS = [FLOW_STARTED, FLOW_STEPPED, FLOW_FINISHED, FLOW_NEEDS_ATTENTION];

export const FLOW_STREAMS = 'flow-';

export const STEP_KINDS = [
  'started',
  'heard',
  'requested',
  'timer_fired',
  'claimed',
  'sending',
  'succeeded',
  'failed',
  'withdrawn',
  'rehearsed',
  'overtaken',
  'retried',
  'cancelled',
  'resolved',
  'erased',
] as const;

export interface Step {
  kind: (typeof STEP_KINDS)[number];
  /** The task, the request or the types of the events. */
  detail?: string;
  /** The name of an API key. */
  by?: string;
  note?: string;
  calls?: Attempt[];
}

/** Without an operator's note, a provider's words, and paths, which may name a person. */
export function erasedStep({ note, calls, ...step }: Step): Step {
  return { ...step, calls: calls?.map(({ message, ...call }) => ({ ...call, path: null })) };
}

/** The data of all four events. */
export interface FlowEvent {
  flow: Flow;
  step: Step;
}

/** These fields are stored under the names that release 0.1.0 gave them. */
const STORED_AS = new Map([
  ['handledRevisions', 'heard'],
  ['plannedVersions', 'saw'],
  ['unconfirmedAttempts', 'doubts'],
  ['lastError', 'fault'],
]);
const READ_AS = new Map([...STORED_AS].map(([name, stored]) => [stored, name]));

export function storedForm({ flow, step }: FlowEvent): object {
  return { flow: renamed(flow, STORED_AS), step };
}

/** The flow as a step left it. One that release 0.1.0 stored gets the fields that it lacks. */
export function flowIn({ data, metadata }: StoredEvent): Flow {
  const none = { knownObjections: {}, voidedRequest: null, setAside: [], rehearsed: [] };
  const flow: Partial<Flow> = (data as FlowEvent).flow;
  return renamed(
    { ...none, clock: null, caughtUpTo: metadata.recordedAt, ...flow } as Flow,
    READ_AS,
  );
}

function renamed(flow: Flow, names: Map<string, string>): Flow {
  const rename = (fields: object): object =>
    Object.fromEntries(Object.entries(fields).map(([name, it]) => [names.get(name) ?? name, it]));
  const tasks = { task: flow.task && rename(flow.task), setAside: flow.setAside.map(rename) };
  return { ...rename(flow), ...tasks } as Flow;
}

export function flowStream(id: string): string {
  return FLOW_STREAMS + keyText(id);
}

export function typeOfStep(before: Flow | undefined, after: Flow): string {
  if (after.state === 'needs_attention')
    return before?.state === after.state && before.reason === after.reason
      ? FLOW_STEPPED
      : FLOW_NEEDS_ATTENTION;
  return hasEnded(after) && before?.state !== after.state ? FLOW_FINISHED : FLOW_STEPPED;
}
