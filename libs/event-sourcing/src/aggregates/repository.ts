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
import { factsIn, foldAfresh, isCorrection, maskedReport } from '../model/correction';
import { erasedAtIn, isErasure } from '../model/erasure';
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
  length: number;
  byKey: Map<string, Recorded>;
  largestEvent: number;
  /** When its last correction was stored. */
  correctedAt?: string;
  erasedAt?: string;
  /** What is left when its last correction withdrew every report, or it was erased with none. */
  emptied?: Instance;
}

export interface Loaded {
  view?: FullView;
  /** A view in which nothing is known, of one that has events and no report that stands. */
  emptied?: FullView;
  correctedAt?: string;
  isErased: boolean;
}

/** The one routine that loads an aggregate, decides, and appends at the revision that it saw. */
@Injectable()
export class AggregateRepository {
  /** Only a head start: a use reads what the stream has gained since, or appends at its end. */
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

  async load(ref: Ref): Promise<Loaded> {
    const [aggregate, stream] = [this.aggregates.ofKind(ref.kind), streamOf(ref)];
    const known = await this.turns.take(stream, () => this.catchUp(aggregate, stream));
    const { instance, emptied, correctedAt } = known;
    const isErased = known.erasedAt !== undefined;
    if (instance) return { view: viewOf(aggregate, instance), correctedAt, isErased };
    return { emptied: emptied && viewOf(aggregate, emptied), correctedAt, isErased };
  }

  /** As it would be now without the corrections that were stored after `time`. */
  async loadUncorrected(ref: Ref, time: string): Promise<FullView | undefined> {
    const aggregate = this.aggregates.ofKind(ref.kind);
    const events = (await this.store.readStream(streamOf(ref))).filter(
      ({ data, metadata }) => !isCorrection(data) || metadata.recordedAt <= time,
    );
    const instance = foldAfresh(aggregate, events);
    return instance && viewOf(aggregate, instance);
  }

  /** Records the events that are decided, unless the stream has one with this `key` already. */
  record(
    ref: Ref,
    key: string,
    cause: Cause,
    decide: (aggregate: Aggregate, instance: Instance | undefined) => Decision[],
  ): Promise<Recorded> {
    const [aggregate, stream] = [this.aggregates.ofKind(ref.kind), streamOf(ref)];
    return this.turns.take(stream, async () => {
      const append = async (to: Known, decided: Decision[]): Promise<Known> => {
        const events = decided.map(({ type, data }) =>
          newEvent(type, to.erasedAt ? maskedReport(aggregate, data) : data, cause),
        );
        return (await this.store.tryAppend(stream, to.length - 1, events))
          ? this.remember(aggregate, stream, to, events)
          : this.catchUp(aggregate, stream);
      };
      // An append that is accepted proves that the cache was current, which saves the read.
      const cached = this.cache.get(stream);
      const guess =
        cached && !cached.byKey.has(key) ? orNone(() => decide(aggregate, cached.instance)) : [];
      let known = await (cached && guess.length > 0
        ? append(cached, guess)
        : this.catchUp(aggregate, stream));
      // Each conflict means that another instance made progress, so this loop can't spin idly.
      while (!known.byKey.has(key)) known = await append(known, decide(aggregate, known.instance));
      const recorded = known.byKey.get(key) as Recorded;
      return known.erasedAt ? { ...recorded, isErased: true } : recorded;
    });
  }

  /** For a decision that needs the stream's whole history. Gives that, with what was appended. */
  amend(
    ref: Ref,
    decide: (aggregate: Aggregate, history: NewEvent[]) => NewEvent | undefined,
  ): Promise<NewEvent[]> {
    const [aggregate, stream] = [this.aggregates.ofKind(ref.kind), streamOf(ref)];
    return this.turns.take(stream, async () => {
      for (;;) {
        const history = await this.store.readStream(stream);
        const event = decide(aggregate, history);
        if (!event) return history;
        if (await this.store.tryAppend(stream, history.length - 1, [event]))
          return [...history, event];
      }
    });
  }

  private async catchUp(aggregate: Aggregate, stream: string): Promise<Known> {
    let known: Known = this.cache.get(stream) ?? {
      instance: undefined,
      length: 0,
      byKey: new Map(),
      largestEvent: 0,
    };
    for (;;) {
      const events = await this.store.readStream(stream, known.length, READ_EVENTS);
      if (events.length > 0) known = await this.remember(aggregate, stream, known, events);
      if (events.length < READ_EVENTS) return known;
    }
  }

  private async remember(
    aggregate: Aggregate,
    stream: string,
    known: Known,
    events: NewEvent[],
  ): Promise<Known> {
    const next = { ...known, length: known.length + events.length };
    const isRewritten =
      events.some(({ data }) => isCorrection(data) || isErasure(data)) ||
      (known.erasedAt !== undefined && !known.instance);
    if (isRewritten)
      Object.assign(next, afresh(aggregate, await this.store.readStream(stream, 0, next.length)));
    for (const [index, { id, type, data, metadata }] of events.entries()) {
      const revision = known.length + index;
      if (!isRewritten)
        next.instance = applyEvent(aggregate, next.instance, { data, metadata, revision });
      next.byKey.set((data as EventData).key, { eventId: id, type });
      next.largestEvent = Math.max(next.largestEvent, sizeOf(factsIn(data)));
    }
    this.cache.set(stream, next);
    return next;
  }
}

function afresh(aggregate: Aggregate, history: NewEvent[]): Partial<Known> {
  const correction = history.findLast(({ data }) => isCorrection(data));
  const last = history.findLast(({ data }) => isCorrection(data) || isErasure(data)) as NewEvent;
  const emptied = applyEvent(aggregate, undefined, { ...last, revision: history.length - 1 });
  const erasedAt = erasedAtIn(history);
  return {
    instance: foldAfresh(aggregate, history),
    emptied: { ...emptied, erasedAt },
    correctedAt: correction?.metadata.recordedAt,
    erasedAt,
  };
}

/** About the length of its JSON, at a fraction of the cost. */
function sizeOf(value: unknown): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null) return 4;
  let size = 0;
  for (const name in value) size += 6 + name.length + sizeOf(value[name as keyof object]);
  return size;
}

/** A refusal counts only when it was decided on the stream as it is now. */
function orNone(decide: () => Decision[]): Decision[] {
  try {
    return decide();
  } catch {
    return [];
  }
}
