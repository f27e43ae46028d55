import type { Aggregate, Instance } from '#domain';
import type { Projection } from '#projections';
import { searchTermsOf } from './search-terms';
import { applyEvent, eventsOf } from './streams';

/** Stores the folded state, stamps included, so that a late event can be merged into it. */
export function viewProjection(aggregate: Aggregate): Projection<Instance> {
  return {
    name: aggregate.kind,
    version: aggregate.version,
    filter: eventsOf(aggregate),
    apply: (instance, event) => applyEvent(aggregate, instance, event),
    labelsOf: ({ source, state }) => ({ source, status: aggregate.view(state).status }),
    search: {
      idOf: ({ externalId }) => externalId,
      termsOf: ({ state }) => searchTermsOf(aggregate.view(state)),
    },
  };
}
