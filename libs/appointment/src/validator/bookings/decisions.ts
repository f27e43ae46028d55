import { Injectable } from '@nestjs/common';
import { type Static, Type } from '@sinclair/typebox';
import { Instant, OneOf, Text, Time } from '#event-sourcing';
import { EventStore, newChain, newEvent, NO_STREAM } from '#event-store';
import type { List } from '#platform/runtime';
import { type DocumentQuery, type Projection, Projections } from '#projections';

export const OUTCOMES = ['allowed', 'refused'] as const;

export const Decision = Type.Object({
  id: Type.String(),
  source: Type.String(),
  decidedAt: Instant,
  outcome: OneOf(OUTCOMES),
  errorMessage: Text,
  broken: Type.Array(Type.String(), { description: 'The names of the rules that it broke' }),
  failure: Text,
  action: Text,
  appointmentId: Text,
  references: Type.Array(Type.String()),
  start: Time,
  dockId: Text,
  loadTypeId: Text,
});
export type Decision = Static<typeof Decision>;

const STREAMS = 'validation-';

const projection: Projection<Decision> = {
  name: 'validations',
  filter: { streamPrefixes: [STREAMS] },
  apply: (_earlier, { data }) => data as Decision,
  labelsOf: ({ source, outcome }) => ({ source, status: outcome }),
};

@Injectable()
export class Decisions {
  constructor(
    private readonly store: EventStore,
    private readonly projections: Projections,
  ) {
    projections.register(projection);
  }

  /** `after` is 0 to correct a decision that was recorded too late to be the answer. */
  record(decision: Decision, after = NO_STREAM): Promise<void> {
    const event = newEvent('BookingDecided', decision, newChain(decision.id));
    return this.store.append(STREAMS + decision.id, after, [event]);
  }

  list(query: DocumentQuery, outcome?: string): Promise<List<Decision>> {
    return this.projections.list(projection, query, outcome);
  }
}
