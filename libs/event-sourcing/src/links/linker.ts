import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { type Cause, causedBy, type EventFilter, EventStore, type StoredEvent } from '#event-store';
import { allOf, Config, keyText } from '#platform';
import { eventsOf, refOf, streamOf } from '../aggregates/streams';
import type { Consumer } from '../consumers/consumer';
import { ConsumerHost } from '../consumers/consumer-host';
import type { Ref } from '../model/aggregate';
import { factsIn } from '../model/correction';
import { namedBy, NAMING, TRACKED, trackingIn } from './keys';
import { Links } from './links';
import { nameOf, pairsIn, referencesIn, type SourcePair } from './references';
import { addOnce } from './sets';

const TRACKING_NUMBER_SEEN = 'TrackingNumberSeen';
const REFERENCE_SEEN = 'ReferenceSeen';
/** A number that more than this share is no parcel's, and no order's. */
const MOST_HOLDERS = 20;
const REMEMBERED_LINKS = 5000;

/** Makes the links that providers' ids, references and tracking numbers imply. */
@Injectable()
export class Linker {
  readonly consumers: Consumer[] = [];

  constructor(
    private readonly store: EventStore,
    private readonly links: Links,
    private readonly host: ConsumerHost,
    config: Config,
  ) {
    this.consume('links', eventsOf(...NAMING), namedBy, async (from, to, cause) => {
      const link = { from, to, via: 'id' } as const;
      return (await links.has(link)) || links.add(link, cause);
    });
    // A consumer of its own, so that switching it on links what is already stored.
    if (config.links.trackingNumbers) {
      this.consume(
        'links-by-tracking',
        eventsOf(...TRACKED),
        (_ref, facts) => [trackingIn(facts)].filter((number) => number !== undefined),
        (ref, number, cause) => this.linkHolders(ref, number, cause),
      );
    }
    // Likewise one for each pair, so that a pair which is added later links its past too.
    for (const pair of pairsIn(config.links)) {
      const ends = Object.entries(pair).map(([kind, source]: [string, string]) =>
        streamOf({ kind, source, externalId: '' }),
      );
      this.consume(
        `links-by-reference:${nameOf(pair)}`,
        { streamPrefixes: ends },
        referencesIn,
        (ref, reference, cause) => this.linkReferring(pair, ref, reference, cause),
      );
    }
  }

  private consume<Key>(
    name: string,
    filter: EventFilter,
    keysIn: (ref: Ref, facts: object) => Key[],
    link: (ref: Ref, key: Key, cause: Cause) => Promise<unknown>,
  ): void {
    // Most reports repeat a key that is linked already, and a link is never taken back.
    const linked = new LRUCache<string, true>({ max: REMEMBERED_LINKS });
    const handle = async (events: StoredEvent[]): Promise<undefined> => {
      const work = new Map<string, Promise<unknown>>();
      for (const event of events) {
        const ref = refOf(event) as Ref;
        for (const key of factsIn(event.data).flatMap((facts) => keysIn(ref, facts))) {
          const pair = JSON.stringify([event.stream, key]);
          if (!work.has(pair) && !linked.has(pair)) work.set(pair, link(ref, key, causedBy(event)));
        }
      }
      await allOf([...work.values()]);
      for (const pair of work.keys()) linked.set(pair, true);
      return undefined;
    };
    const consumer = { name, filter, handle };
    this.consumers.push(consumer);
    this.host.register(consumer);
  }

  private async linkHolders(from: Ref, number: string, cause: Cause): Promise<void> {
    const set = { stream: `tracking-${keyText(number)}`, type: TRACKING_NUMBER_SEEN };
    for (const to of await this.join(set, from, cause))
      await this.links.add({ from, to, via: 'tracking_number' }, cause);
  }

  private async linkReferring(
    pair: SourcePair,
    from: Ref,
    reference: string,
    cause: Cause,
  ): Promise<void> {
    const set = { stream: `reference-${nameOf(pair)}:${keyText(reference)}`, type: REFERENCE_SEEN };
    for (const to of await this.join(set, from, cause))
      if (to.kind !== from.kind) await this.links.add({ from, to, via: 'reference' }, cause);
  }

  /** Gives the others that hold a key: whichever comes second finds the first in its stream. */
  private async join(
    set: { stream: string; type: string },
    ref: Ref,
    cause: Cause,
  ): Promise<Ref[]> {
    const holders = await addOnce(this.store, { ...set, most: MOST_HOLDERS }, ref, streamOf, cause);
    return (holders ?? []).filter((each) => streamOf(each) !== streamOf(ref));
  }
}
