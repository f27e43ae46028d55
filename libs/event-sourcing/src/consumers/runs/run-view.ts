import { type Static, Type } from '@sinclair/typebox';
import { Instant, Nullable, OneOf, Text, Time } from '../../model/schema';
import { type CheckpointRow, RUN_STATES, type RunRow } from '../consumers.schema';
import { consumerOf } from './job';

export const RunView = Type.Object({
  id: Type.String(),
  kind: Type.String({
    description: '`rebuild`, `verify`, `republish`, `retranslate` or `erasure`',
  }),
  subject: Type.String({ description: 'The projection, topic prefix, source or erasure' }),
  options: Type.Unknown(),
  state: OneOf(RUN_STATES),
  by: Nullable(Type.String({ description: "The key's name; null if the hub started it" })),
  startedAt: Instant,
  endedAt: Time,
  events: Type.Integer({ description: 'Read so far' }),
  total: Type.Integer({ description: 'Expected; it grows with traffic' }),
  secondsLeft: Nullable(Type.Number()),
  worker: Text,
  fault: Text,
  parked: Type.Integer({ description: 'Events that it could not handle' }),
  parkedReason: Text,
  result: Type.Unknown(),
});
export type RunView = Static<typeof RunView>;

export function runView(run: RunRow, checkpoints: CheckpointRow[]): RunView {
  const { slot, sizedBy, active, workedMs, ...shown } = run;
  const named = (name: string): CheckpointRow | undefined =>
    checkpoints.find(({ consumer }) => consumer === name);
  const own = run.state === 'running' ? named(consumerOf(run)) : undefined;
  const total = Math.max(run.events, run.state === 'done' ? 0 : (named(sizedBy)?.events ?? 0));
  const msLeft = (workedMs / run.events) * (total - run.events);
  return {
    ...shown,
    total,
    secondsLeft: own && run.events > 0 ? Math.ceil(msLeft / 1000) : null,
    worker: own?.holder ?? null,
    fault: own?.fault ?? null,
  };
}
