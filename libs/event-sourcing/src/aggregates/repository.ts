import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { type Cause, EventStore, type NewEvent, newEvent } from '#event-store';
import { Turns } from '#platform';
import {
  type Aggregate,
  type EventData,
  type FullView,
  type Instance,
  type Ref,
  viewOf,
} from '../model/aggregate';
import { Aggregates, type Recorded } from './aggregates';
import { applyEvent, streamOf } from './streams';

const READ_EVENTS = 500;
const CACHE_BYTES = 16 * 1024 * 1024;

export interface Decision {
  type: string;
  data: EventData;
}

/** A stream as far as this process has read it. */
interface Known {
  instance?: Instance;
  byKey: Map<string, Recorded>;
  largestEvent: number;
}

/** The one routine that loads an aggregate, decides, and appends at the revision that it saw. */
@Injectable()
export class AggregateRepository {
  /** Only a head start: every use reads what the stream has gained since. */
  private readonly cache = new LRUCache<string, Known>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ byKey, largestEvent }) => 1000 + 4 * largestEvent + 200 * byKey.size,
  });
  /** Work on one stream takes turns, so it keeps its order and never conflicts with itself. */
  private readonly turns = new Turns();

  constructor(
    private readonly store: EventStore,
    private readonly aggregates: Aggregates,
  ) {}

  async load(ref: Ref): Promise<FullView | undefined> {
    const [aggregate, stream] = [this.aggregates.ofKind(ref.kind), streamOf(ref)];
    const { instance } = await this.turns.take(stream, () => this.catchUp(aggregate, stream));
    return instance && viewOf(aggregate, instance);
  }

  /** Records one event, unless the stream has one with this `key` already. */
  record(
    ref: Ref,
    key: string,
    cause: Cause,
    decide: (aggregate: Aggregate, instance: Instance | undefined) => Decision,
  ): Promise<Recorded> {
    const [aggregate, stream] = [this.aggregates.ofKind(ref.kind), streamOf(ref)];
    return this.turns.take(stream, async () => {
      // Each conflict means that another instance made progress, so this loop can't spin idly.
      for (;;) {
        const known = await this.catchUp(aggregate, stream);
        const earlier = known.byKey.get(key);
        if (earlier) return earlier;

        const { type, data } = decide(aggregate, known.instance);
        const event = newEvent(type, data, cause);
        const revision = (known.instance?.version ?? 0) - 1;
        if (!(await this.store.tryAppend(stream, revision, [event]))) continue;
        this.remember(aggregate, stream, known, [event]);
        return { eventId: event.id, type };
      }
    });
  }

  private async catchUp(aggregate: Aggregate, stream: string): Promise<Known> {
    let known: Known = this.cache.get(stream) ?? { byKey: new Map(), largestEvent: 0 };
    for (;;) {
      const events = await this.store.readStream(stream, known.instance?.version ?? 0, READ_EVENTS);
      if (events.length > 0) known = this.remember(aggregate, stream, known, events);
      if (events.length < READ_EVENTS) return known;
    }
  }

  private remember(aggregate: Aggregate, stream: string, known: Known, events: NewEvent[]): Known {
    const next = { ...known };
    for (const event of events) {
      const { key, facts } = event.data as EventData;
      const revision = next.instance?.version ?? 0;
      next.instance = applyEvent(aggregate, next.instance, { ...event, revision });
      next.byKey.set(key, { eventId: event.id, type: event.type });
      next.largestEvent = Math.max(next.largestEvent, JSON.stringify(facts).length);
    }
    this.cache.set(stream, next);
    return next;
  }
}
