import { type Aggregate, foldAfresh, type Instance, rewritingTypesOf } from '#event-sourcing';
import { applyEvent, eventsOf } from '#event-sourcing/runtime';
import type { Projection } from '../projection';
import { customerTerm, customerTermsOf } from './customer';
import { searchTermsOf } from './search-terms';

/** Stores the folded state, stamps included, so that a late event can be merged into it. */
export function viewProjection(aggregate: Aggregate): Projection<Instance> {
  return {
    name: aggregate.kind,
    version: aggregate.version,
    filter: eventsOf(aggregate.kind),
    apply: (instance, event) => applyEvent(aggregate, instance, event),
    rewrites: {
      types: rewritingTypesOf(aggregate),
      fold: (events) => foldAfresh(aggregate, events),
    },
    labelsOf({ source, state, updatedAt }) {
      const { status, paymentStatus } = aggregate.view(state);
      return { source, status, facet: paymentStatus, updatedAt };
    },
    notesChanges: true,
    search: {
      idOf: ({ externalId }) => externalId,
      termsOf({ state }) {
        const view = aggregate.view(state);
        return [...searchTermsOf(view), ...customerTermsOf(view)];
      },
      aliasOf: customerTerm,
    },
  };
}
