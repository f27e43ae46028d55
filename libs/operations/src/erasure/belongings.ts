import { Injectable } from '@nestjs/common';
import type { Ref } from '#event-sourcing';
import { Links, streamOf } from '#event-sourcing/runtime';
import { EventStore } from '#event-store';
import { isDeliveryId } from '#inbox';

/** One of these may carry the orders of several people. */
const SHARED_KINDS = ['shipments', 'appointments'];

/** What is erased along with an aggregate. */
@Injectable()
export class Belongings {
  constructor(
    private readonly store: EventStore,
    private readonly links: Links,
  ) {}

  /**
   * A shipment with several orders leads to none of them, since the others are not the person's.
   * That holds also once a link has lapsed: the order that is left may be anyone's.
   */
  async linkedTo(ref: Ref): Promise<Ref[]> {
    const ends = (await this.links.inForce(ref)).map(({ to }) => to);
    if (!SHARED_KINDS.includes(ref.kind)) return ends;
    const ever = (await this.links.everMade(ref)).map(({ to }) => to);
    return ends.filter((end) =>
      ever.every((other) => other.kind !== end.kind || streamOf(other) === streamOf(end)),
    );
  }

  /** The ids of all that ever reported on it, dismissed and corrected ones included. */
  async deliveriesOf(ref: Ref): Promise<string[]> {
    const events = await this.store.readStream(streamOf(ref));
    return [...new Set(events.map(({ metadata }) => metadata.correlationId))].filter(isDeliveryId);
  }
}
