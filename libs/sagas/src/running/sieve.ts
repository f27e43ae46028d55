import type { Ref } from '#event-sourcing';
import { type Link, LINK_ADDED, type Links, refOf, type Sieve } from '#event-sourcing/runtime';
import type { StoredEvent } from '#event-store';
import { DELIVERY_PASSED, type DeliveryPassed } from '#inbox';
import { allOf } from '#platform';
import type { ConfiguredSaga } from '../configured-saga';
import { FLOW_EVENTS } from '../flow-events';
import { FLOW_SWITCHED, type FlowSwitched, sagaId } from '../switches';

/** What one page holds, worked out once for all the sagas that sleep. */
class Contents {
  readonly switched = new Set<string>();
  readonly flowStreams = new Set<string>();
  readonly passedAt = new Set<string>();
  /** Like `linkedTo`, as `kind:source`. */
  readonly changed = new Set<string>();
  readonly newlyLinked = new Set<string>();
  private readonly refs = new Map<string, Ref>();
  private readonly linked = new Map<string, Promise<Set<string>>>();

  constructor(events: StoredEvent[]) {
    for (const event of events) {
      const { type, stream, data } = event;
      if (type === FLOW_SWITCHED) this.switched.add(sagaId(data as FlowSwitched));
      else if (type === DELIVERY_PASSED) this.passedAt.add((data as DeliveryPassed).source);
      else if (FLOW_EVENTS.includes(type)) this.flowStreams.add(stream);
      else if (type === LINK_ADDED)
        for (const end of [(data as Link).from, (data as Link).to])
          this.newlyLinked.add(placeOf(end));
      else {
        const ref = refOf(event);
        if (ref) this.refs.set(stream, ref);
      }
    }
    for (const ref of this.refs.values()) this.changed.add(placeOf(ref));
  }

  /** Where the aggregates are that the page's changed ones of `kind` were ever linked to. */
  linkedTo(kind: string, links: Links): Promise<Set<string>> {
    const read = async (): Promise<Set<string>> => {
      const refs = [...this.refs.values()].filter((ref) => ref.kind === kind);
      const made = await allOf(refs.map((ref) => links.everMade(ref)));
      return new Set(made.flat().map(({ to }) => placeOf(to)));
    };
    const places = this.linked.get(kind) ?? read();
    this.linked.set(kind, places);
    return places;
  }
}

const pages = new WeakMap<StoredEvent[], Contents>();

function placeOf({ kind, source }: Pick<Ref, 'kind' | 'source'>): string {
  return `${kind}:${source}`;
}

/** False only for a page that `Routing` and the timers would do nothing with. Keep them in step. */
export function sieveOf(saga: ConfiguredSaga, sources: readonly string[]): Sieve {
  const { listensTo, follows = [] } = saga.definition;
  const { aggregates = [] } = listensTo;
  const source = saga.source.name;
  const watched = aggregates.flatMap(({ kind }) =>
    sources.map((source) => placeOf({ kind, source })),
  );
  const own = aggregates[0] && placeOf({ kind: aggregates[0].kind, source });
  const streams = saga.streamOf('');
  return async (events) => {
    const page = pages.get(events) ?? new Contents(events);
    pages.set(events, page);
    if (page.switched.has(saga.name) || watched.some((place) => page.changed.has(place)))
      return true;
    if (listensTo.passed && page.passedAt.has(source)) return true;
    for (const stream of page.flowStreams) if (stream.startsWith(streams)) return true;
    if (!own || follows.length === 0) return false;
    if (page.newlyLinked.has(own)) return true;
    for (const kind of follows)
      if ((await page.linkedTo(kind, saga.services.links)).has(own)) return true;
    return false;
  };
}
