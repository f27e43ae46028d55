import { Injectable } from '@nestjs/common';
import type { EventData } from '#event-sourcing';
import {
  EventStore,
  newChain,
  newEvent,
  NO_STREAM,
  type Position,
  type StoredEvent,
} from '#event-store';
import { Config, log, type Span, traceOf, TransientError, within } from '#platform';
import { apartFrom, occurrenceOf } from '../adapter/deliveries';
import { isBackfilled, POLLED_HEADER } from '../adapter/polled';
import type { Delivery, Provider, Source } from '../adapter/provider';
import {
  asReceived,
  DELIVERY_RECEIVED,
  deliveryId,
  type DeliveryReceived,
  deliveryStream,
} from '../delivery';
import { unpacked } from '../gzip';
import { removalIn } from '../removing/removal';

/** A small probe can succeed on a nearly full disk, so a real failure counts for this long too. */
const FAILURE_MEMORY_MS = 3000;
const URGENT = { isUrgent: true };
const PROBE_MS = 3000;
/** Readiness needs no key, so the probes that it causes are rationed. */
const PROBE_REUSE_MS = 500;

/** How a delivery reached the hub, and where in the log it was stored. */
export interface Arrival {
  source: string;
  position: Position;
  by: 'webhook' | 'replay' | 'poll' | 'backfill';
}

interface Kept {
  id: string;
  isNew: boolean;
}

@Injectable()
export class Inbox {
  private failedAt = -Infinity;
  private probe: Promise<void> | undefined;

  constructor(
    private readonly store: EventStore,
    private readonly config: Config<Provider>,
  ) {}

  /** Resolves once the delivery is durable, with false if it was there already. */
  async keep(source: Source, delivery: Delivery, span?: Span): Promise<boolean> {
    const { id, isNew } = await this.keepOnce(source, delivery, span).catch((error: unknown) => {
      this.failedAt = performance.now();
      // Whatever went wrong, the sender must be told to try again.
      throw new TransientError('The delivery could not be stored', error);
    });
    span?.note({ 'tributary.correlation_id': id });
    log.info(
      { correlationId: id, source: source.name, eventType: delivery.eventType },
      isNew ? 'Delivery stored' : 'Duplicate ignored',
    );
    return isNew;
  }

  /** Of the delivery that an event was translated from. None for what the hub did or read itself. */
  async arrivalOf({ data, metadata }: StoredEvent): Promise<Arrival | undefined> {
    const [received] = await this.store.readStream(deliveryStream(metadata.correlationId), 0, 1);
    if (!received) return undefined;
    const delivery = received.data as DeliveryReceived;
    // What a flow reports continues the chain of the delivery that moved the flow.
    const { key = delivery.identity } = data as Partial<EventData>;
    if (!key.startsWith(delivery.identity)) return undefined;
    const { source } = delivery;
    const by = wayOf(delivery, this.config.sources.get(source)?.provider);
    return { source, position: received.position, by };
  }

  /** Rejects unless a delivery could be stored now. */
  async checkReady(): Promise<void> {
    if (performance.now() - this.failedAt < FAILURE_MEMORY_MS)
      throw new TransientError('A delivery could not be stored a moment ago');
    this.probe ??= this.store.checkWritable().finally(() => {
      setTimeout(() => (this.probe = undefined), PROBE_REUSE_MS).unref();
    });
    await within(PROBE_MS, 'The event log', this.probe);
  }

  private async keepOnce(source: Source, delivery: Delivery, span?: Span): Promise<Kept> {
    const kept = await this.append(source, delivery, span);
    if (kept.isNew || delivery.occurrence === undefined) return kept;
    const history = await this.store.readStream(deliveryStream(kept.id), 0, undefined, URGENT);
    if (!history[0]) throw new Error('The delivery with the same identity cannot be read yet');
    const first = unpacked(history[0].data as DeliveryReceived);
    const stored = first ? occurrenceOf(source, first) : removalIn(history)?.data.occurrence;
    const other = stored !== undefined && apartFrom(delivery, stored);
    return other ? this.append(source, other, span) : kept;
  }

  private async append(source: Source, delivery: Delivery, span?: Span): Promise<Kept> {
    const id = deliveryId(source.name, delivery.identity);
    const cause = { ...newChain(id), ...(span && traceOf(span)) };
    const event = newEvent(DELIVERY_RECEIVED, asReceived(source, delivery), cause);
    return {
      id,
      isNew: await this.store.tryAppend(deliveryStream(id), NO_STREAM, [event], URGENT),
    };
  }
}

function wayOf({ identity, headers }: DeliveryReceived, provider?: Provider): Arrival['by'] {
  if (headers[POLLED_HEADER]) return isBackfilled(identity) ? 'backfill' : 'poll';
  const replayed = headers[provider?.replayHeader ?? ''];
  return replayed?.toLowerCase() === 'true' ? 'replay' : 'webhook';
}
