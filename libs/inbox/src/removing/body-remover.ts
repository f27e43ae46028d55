import { Injectable } from '@nestjs/common';
import { type Consumer, ConsumerHost } from '#event-sourcing/runtime';
import { type Cause, EventStore, type StoredEvent } from '#event-store';
import { Config } from '#platform';
import type { Provider } from '../adapter/provider';
import {
  DELIVERY_BODY_REMOVED,
  DELIVERY_STREAMS,
  DELIVERY_TRIGGERS,
  deliveryStream,
  type DeliveryBodyRemoved,
  type DeliveryReceived,
} from '../delivery';
import { removalOf } from './removal';

/** Removes bodies, for an erasure and for retention alike. */
@Injectable()
export class BodyRemover {
  readonly consumer: Consumer = {
    name: 'body-removal',
    filter: { types: [DELIVERY_BODY_REMOVED], streamPrefixes: [DELIVERY_STREAMS] },
    handle: (events) => this.redactBefore(events),
  };

  constructor(
    private readonly config: Config<Provider>,
    private readonly store: EventStore,
    host: ConsumerHost,
  ) {
    host.register(this.consumer);
  }

  /** Records the removal. False if the translator still needs the body, or `history` is out of date. */
  async remove(
    history: StoredEvent[],
    by: DeliveryBodyRemoved['by'],
    cause: Cause,
  ): Promise<boolean> {
    const [received, last] = [history[0], history.at(-1)];
    if (!received || !last || last.type === DELIVERY_BODY_REMOVED) return true;
    if (DELIVERY_TRIGGERS.includes(last.type)) return false;
    const removal = removalOf(this.config, received.data as DeliveryReceived, by, cause);
    return this.store.tryAppend(last.stream, last.revision, [removal]);
  }

  private async redactBefore(removals: StoredEvent[]): Promise<undefined> {
    for (const by of ['retention', 'erasure'] as const) {
      const redactions = removals
        .filter(({ data }) => (data as DeliveryBodyRemoved).by === by)
        .map(({ stream, revision }) => ({
          stream,
          first: 0,
          last: revision - 1,
          mayTruncate: true,
        }));
      if (redactions.length > 0) await this.store.redact(redactions, by);
    }
    if (removals.some(isOfLateDelivery)) await this.store.purge();
    return undefined;
  }
}

/** The others of an erasure continue its chain, and its sweep purges once for them all. */
function isOfLateDelivery({ stream, data, metadata }: StoredEvent): boolean {
  const { by } = data as DeliveryBodyRemoved;
  return by === 'erasure' && stream === deliveryStream(metadata.correlationId);
}
