import { type Static, Type } from '@sinclair/typebox';
import { Instant, Nullable, OneOf, Text, Time } from '#event-sourcing';
import type { StoredEvent } from '#event-store';
import type { Projection } from '#projections';
import { Attempt } from './calls/attempt';
import { FLOW_STREAMS, type FlowEvent, flowIn, STEP_KINDS } from './flow-events';
import { FLOW_STATES } from './model/plan';

export const FlowView = Type.Object({
  id: Type.String({ description: '`{flow}:{source}:{key}`' }),
  flow: Type.String(),
  source: Type.String(),
  subject: Nullable(
    Type.Object({ kind: Type.String(), source: Type.String(), externalId: Type.String() }),
  ),
  state: OneOf(FLOW_STATES),
  reason: Type.String(),
  task: Text,
  inDoubt: Type.Boolean({ description: 'A request may have taken effect at the provider' }),
  dueAt: Time,
  startedAt: Instant,
  updatedAt: Instant,
  version: Type.Integer(),
});
export type FlowView = Static<typeof FlowView>;

const StepView = Type.Object({
  version: Type.Integer(),
  at: Instant,
  kind: OneOf(STEP_KINDS),
  detail: Text,
  by: Text,
  note: Text,
  state: OneOf(FLOW_STATES),
  reason: Type.String(),
  calls: Type.Array(Attempt),
  correlationId: Type.String(),
  causationId: Text,
});

export const FlowHistory = Type.Object({ ...FlowView.properties, steps: Type.Array(StepView) });
export type FlowHistory = Static<typeof FlowHistory>;

/** A flow's memory is its own: it may hold what a read key should not see. */
export function flowViewOf(event: StoredEvent): FlowView {
  const { metadata, revision } = event;
  const { id, flow, source, subject, state, reason, task, dueAt, startedAt } = flowIn(event);
  return {
    id,
    flow,
    source,
    subject,
    state,
    reason,
    task: task?.name ?? null,
    inDoubt: (task?.unconfirmedAttempts ?? 0) > 0,
    dueAt,
    startedAt,
    updatedAt: metadata.recordedAt,
    version: revision + 1,
  };
}

export function stepViewOf({ data, metadata, revision }: StoredEvent): Static<typeof StepView> {
  const { flow, step } = data as FlowEvent;
  const { kind, detail = null, by = null, note = null, calls = [] } = step;
  const { recordedAt: at, correlationId, causationId } = metadata;
  const { state, reason } = flow;
  const version = revision + 1;
  return { version, at, kind, detail, by, note, state, reason, calls, correlationId, causationId };
}

export const flowsProjection: Projection<FlowView> = {
  name: 'flows',
  filter: { streamPrefixes: [FLOW_STREAMS] },
  apply: (_before, event) => flowViewOf(event),
  labelsOf: ({ source, state }) => ({ source, status: state }),
  search: { idOf: ({ id }) => id },
};
