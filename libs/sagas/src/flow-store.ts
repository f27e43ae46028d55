import { Injectable } from '@nestjs/common';
import {
  type Cause,
  causedBy,
  EventStore,
  newEvent,
  NO_STREAM,
  type StoredEvent,
} from '#event-store';
import {
  erasedStep,
  FLOW_STARTED,
  FLOW_STEPPED,
  type FlowEvent,
  flowIn,
  storedForm,
  typeOfStep,
} from './flow-events';
import type { Flow } from './model/flow';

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
  constructor(private readonly store: EventStore) {}

  async last(stream: string): Promise<StoredEvent<FlowEvent> | undefined> {
    const last = await this.store.readLast(stream);
    return last && { ...last, data: { ...(last.data as FlowEvent), flow: flowIn(last) } };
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

      const { flow, cause = causedBy(last as StoredEvent) } = change;
      const step = flow.isErased ? erasedStep(change.step) : change.step;
      const type = typeOfStep(last?.data.flow, flow);
      // One that starts and ends in a single step is still published as both.
      const steps: [string, FlowEvent][] = [[type, { flow, step }]];
      if (!last && type === FLOW_STEPPED) steps[0] = [FLOW_STARTED, { flow, step }];
      else if (!last) steps.unshift([FLOW_STARTED, { flow, step: { kind: 'started' } }]);
      const events = steps.map(([name, data]) => newEvent(name, storedForm(data), cause));
      if (await this.store.tryAppend(stream, revision, events))
        return { flow, revision: revision + steps.length };
    }
  }
}
