import { type Aggregate, correctionType, foldAfresh, type Instance } from '#event-sourcing';
import { applyEvent, eventsOf } from '#event-sourcing/runtime';
import type { Projection } from '../projection';
import { searchTermsOf } from './search-terms';

/** Stores the folded state, stamps included, so that a late event can be merged into it. */
export function viewProjection(aggregate: Aggregate): Projection<Instance> {
  return {
    name: aggregate.kind,
    version: aggregate.version,
    filter: eventsOf(aggregate.kind),
    apply: (instance, event) => applyEvent(aggregate, instance, event),
    rewrites: { type: correctionType(aggregate), fold: (events) => foldAfresh(aggregate, events) },
    labelsOf: ({ source, state }) => ({ source, status: aggregate.view(state).status }),
    search: {
      idOf: ({ externalId }) => externalId,
      termsOf: ({ state }) => searchTermsOf(aggregate.view(state)),
    },
  };
}
