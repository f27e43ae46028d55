import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import {
  type Cause,
  causedBy,
  EventStore,
  newEvent,
  NO_STREAM,
  type StoredEvent,
  WrongExpectedRevision,
} from '#event-store';
import type { Flow } from '#flows';
import { FLOW_STARTED, FLOW_STEPPED, type FlowEvent, typeOfStep } from './flow-events';

const NEAR_EVENTS = 8;

export interface Loaded {
  flow: Flow;
  revision: number;
}

export interface Change extends FlowEvent {
  /** Default: the flow's last step. */
  cause?: Cause;
}

/** Loads flows from the log, and appends each step at the revision that it was decided on. */
@Injectable()
export class FlowStore {
  /** Only where to start looking: every use reads the log. */
  private readonly revisions = new LRUCache<string, number>({ max: 20_000 });

  constructor(private readonly store: EventStore) {}

  async last(stream: string): Promise<StoredEvent<FlowEvent> | undefined> {
    for (let from = this.revisions.get(stream) ?? 0; ; from = await this.seekEnd(stream, from)) {
      const events = await this.store.readStream(stream, from, NEAR_EVENTS);
      if (events.length === NEAR_EVENTS) continue;
      const last = events.at(-1) as StoredEvent<FlowEvent> | undefined;
      if (last) this.revisions.set(stream, last.revision);
      return last;
    }
  }

  /** `decide` runs again if another step came between. It gives nothing to leave the flow alone. */
  async change(
    stream: string,
    decide: (flow: Flow | undefined) => Change | undefined | Promise<Change | undefined>,
  ): Promise<Loaded | undefined> {
    for (;;) {
      const last = await this.last(stream);
      const revision = last?.revision ?? NO_STREAM;
      const change = await decide(last?.data.flow);
      if (!change) return last && { flow: last.data.flow, revision };

      const { flow, step, cause = causedBy(last as StoredEvent) } = change;
      const type = typeOfStep(last?.data.flow, flow);
      // One that starts and ends in a single step is still published as both.
      const steps: [string, FlowEvent][] = [[type, { flow, step }]];
      if (!last && type === FLOW_STEPPED) steps[0] = [FLOW_STARTED, { flow, step }];
      else if (!last) steps.unshift([FLOW_STARTED, { flow, step: { kind: 'started' } }]);
      try {
        const events = steps.map(([name, data]) => newEvent(name, data, cause));
        await this.store.append(stream, revision, events);
      } catch (error) {
        if (error instanceof WrongExpectedRevision) continue;
        throw error;
      }
      this.revisions.set(stream, revision + steps.length);
      return { flow, revision: revision + steps.length };
    }
  }

  /** Streams can't be read backwards. Doubling and halving finds the end of a million in 40 reads. */
  private async seekEnd(stream: string, from: number): Promise<number> {
    const exists = async (revision: number): Promise<boolean> =>
      (await this.store.readStream(stream, revision, 1)).length > 0;
    let found = from + NEAR_EVENTS - 1;
    let stride = NEAR_EVENTS;
    for (; await exists(found + stride); stride *= 2) found += stride;
    for (stride /= 2; stride >= NEAR_EVENTS / 2; stride /= 2)
      if (await exists(found + stride)) found += stride;
    return found;
  }
}
