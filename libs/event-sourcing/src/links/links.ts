import { Injectable } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { type Cause, EventStore } from '#event-store';
import { allOf, Config } from '#platform';
import { GetCurrentView } from '../aggregates/current-view';
import { streamOf } from '../aggregates/streams';
import type { FullView, Ref } from '../model/aggregate';
import { namedBy, trackingIn } from './keys';
import { arePaired, referencesIn } from './references';
import { addOnce } from './sets';

export const LINK_ADDED = 'LinkAdded';
export const LINK_STREAMS = 'links-';
export const LINK_REASONS = ['request', 'id', 'tracking_number', 'reference'] as const;

/** Each step of a flow loads what is linked to its subject, so that is bounded. */
export const MOST_LINKS = 200;

/** Stored once for each of its ends, in the stream of `from`. */
export interface Link {
  from: Ref;
  to: Ref;
  via: (typeof LINK_REASONS)[number];
  /** The key that asked for it. */
  by?: string;
}

interface LinkInForce extends Link {
  /** Of `to`, which may not have arrived yet. */
  view: FullView | undefined;
}

export type ViewReader = (ref: Ref) => Promise<FullView | undefined>;

/** Links are events in the log, so they need no table and don't care which end arrives first. */
@Injectable()
export class Links {
  constructor(
    private readonly store: EventStore,
    private readonly queries: QueryBus,
    private readonly config: Config,
  ) {}

  /** False if an end has too many links. Adding it again fixes one that a crash left half made. */
  async add(link: Link, cause: Cause): Promise<boolean> {
    const identityOf = ({ to, via }: Link): string => `${via} ${streamOf(to)}`;
    for (const end of [link, { ...link, from: link.to, to: link.from }]) {
      const set = { stream: LINK_STREAMS + streamOf(end.from), type: LINK_ADDED, most: MOST_LINKS };
      if (!(await addOnce(this.store, set, end, identityOf, cause))) return false;
    }
    return true;
  }

  /** For a link that is only ever added in this direction: its second end then shows it whole. */
  async has({ from, to, via }: Link): Promise<boolean> {
    const made = await this.everMade(to);
    return made.some((end) => end.via === via && streamOf(end.to) === streamOf(from));
  }

  /** Every link that was ever made, also those whose id or tracking number has changed since. */
  async everMade(ref: Ref): Promise<Link[]> {
    const events = await this.store.readStream(LINK_STREAMS + streamOf(ref));
    return events.map(({ data }) => data as Link);
  }

  /** One for each other end, judged by what both ends say now. */
  async inForce(
    ref: Ref,
    kinds?: readonly string[],
    viewOf: ViewReader = (end) => this.queries.execute(new GetCurrentView(end)),
  ): Promise<LinkInForce[]> {
    const made = (await this.everMade(ref)).filter(({ to }) => kinds?.includes(to.kind) ?? true);
    if (made.length === 0) return [];
    const own = await viewOf(ref);
    const links = await allOf(made.map(async (link) => ({ ...link, view: await viewOf(link.to) })));
    const holding = links.filter((link) => this.holds(link, own));
    return [...new Map(holding.map((link) => [streamOf(link.to), link])).values()];
  }

  private holds({ from, to, via, view }: LinkInForce, own: FullView | undefined): boolean {
    if (via === 'request') return true;
    if (via === 'id') return names(from, own, to) || names(to, view, from);
    if (via === 'reference') {
      const theirs = referencesIn(to, view);
      const isShared = referencesIn(from, own).some((each) => theirs.includes(each));
      return isShared && arePaired(this.config.links, from, to);
    }
    const number = trackingIn(own);
    return this.config.links.trackingNumbers && number !== undefined && number === trackingIn(view);
  }
}

function names(holder: Ref, view: FullView | undefined, other: Ref): boolean {
  return namedBy(holder, view).some((named) => streamOf(named) === streamOf(other));
}
