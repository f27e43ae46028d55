import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { type Cause, causedBy, EventStore, type StoredEvent } from '#event-store';
import { allOf, Config, keyText } from '#platform';
import { eventsOf, refOf, streamOf } from '../aggregates/streams';
import type { Consumer } from '../consumers/consumer';
import { ConsumerHost } from '../consumers/consumer-host';
import type { Ref } from '../model/aggregate';
import { factsIn } from '../model/correction';
import { namedBy, NAMING, TRACKED, trackingIn } from './keys';
import { Links } from './links';
import { addOnce } from './sets';

const TRACKING_NUMBER_SEEN = 'TrackingNumberSeen';
/** A number that more than this share is no parcel's. */
const MOST_HOLDERS = 20;
const REMEMBERED_LINKS = 5000;

/** Makes the links that providers' ids and tracking numbers imply. */
@Injectable()
export class Linker {
  readonly consumers: Consumer[] = [];

  constructor(
    private readonly store: EventStore,
    private readonly links: Links,
    private readonly host: ConsumerHost,
    config: Config,
  ) {
    this.consume('links', NAMING, namedBy, (from, to, cause) =>
      links.add({ from, to, via: 'id' }, cause),
    );
    // A consumer of its own, so that switching it on links what is already stored.
    if (config.links.trackingNumbers) {
      this.consume(
        'links-by-tracking',
        TRACKED,
        (_ref, facts) => [trackingIn(facts)].filter((number) => number !== undefined),
        (ref, number, cause) => this.linkHolders(ref, number, cause),
      );
    }
  }

  private consume<Key>(
    name: string,
    kinds: string[],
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
    const consumer = { name, filter: eventsOf(...kinds), handle };
    this.consumers.push(consumer);
    this.host.register(consumer);
  }

  /** Whichever comes second finds the first in the number's stream. */
  private async linkHolders(from: Ref, number: string, cause: Cause): Promise<void> {
    const stream = `tracking-${keyText(number)}`;
    const set = { stream, type: TRACKING_NUMBER_SEEN, most: MOST_HOLDERS };
    for (const to of (await addOnce(this.store, set, from, streamOf, cause)) ?? []) {
      if (streamOf(to) !== streamOf(from))
        await this.links.add({ from, to, via: 'tracking_number' }, cause);
    }
  }
}
