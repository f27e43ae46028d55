import {
  type Aggregate,
  foldAfresh,
  type Instance,
  rewritingTypesOf,
  type Statuses,
} from '#event-sourcing';
import { applyEvent, eventsOf } from '#event-sourcing/runtime';
import type { Projection } from '../projection';
import { customerTerm, customerTermsOf } from './customer';
import { searchTermsOf } from './search-terms';

/** Stores the folded state, stamps included, so that a late event can be merged into it. */
export function viewProjection(aggregate: Aggregate): Projection<Instance> {
  // A document's labels and terms are asked for in turn, and one view serves both.
  let last: { state: unknown; view: Statuses } | undefined;
  const viewOf = (state: unknown): Statuses => {
    if (!last || last.state !== state) last = { state, view: aggregate.view(state) };
    return last.view;
  };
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
      const { status, paymentStatus } = viewOf(state);
      return { source, status, facet: paymentStatus, updatedAt };
    },
    notesChanges: true,
    search: {
      idOf: ({ externalId }) => externalId,
      termsOf({ state }) {
        const view = viewOf(state);
        return [...searchTermsOf(view), ...customerTermsOf(view)];
      },
      aliasOf: customerTerm,
    },
  };
}
