import type { Consumer, Writes } from '#consumers';
import type { EventFilter, StoredEvent } from '#event-store';
import { allOf } from '#kernel';
import { FLOW_EVENTS, flowIn } from '../flow-events';
import type { Loaded } from '../flow-store';
import { SwitchRow } from '../flows.schema';
import type { Lane } from '../lane';
import type { Switch } from '../switches';
import { filterOf, Routing } from './routing';
import { QUEUES, Timers } from './timers';
import { Worker } from './worker';

/**
 * Routes events to a lane's flows and keeps its timers. It never waits for a provider: that is left
 * to the workers, which run on whichever instance holds this consumer.
 */
export class LaneConsumer implements Consumer {
  readonly name: string;
  readonly filter: EventFilter;
  private readonly timers: Timers;
  private workers: Worker[] = [];

  constructor(private readonly lane: Lane) {
    this.name = `flow-${lane.definition.name}-${lane.source.name}`;
    this.filter = filterOf(lane);
    this.timers = new Timers(lane);
  }

  async open(): Promise<void> {
    if (this.workers.length > 0) return;
    await this.timers.takeOver();
    const wake = (): void => this.wake();
    this.workers = QUEUES.map((queue) => new Worker(this.lane, this.timers, queue, this, wake));
  }

  async handle(events: StoredEvent[]): Promise<Writes> {
    const before = await this.switchAtCheckpoint();
    const routing = new Routing(this.lane, before);
    const steps = new Map<string, Loaded>();
    for (const event of events) {
      const { stream, revision, type } = event;
      if (FLOW_EVENTS.includes(type)) steps.set(stream, { flow: flowIn(event), revision });
      else routing.add(event);
    }
    await routing.deliver();

    return async (session) => {
      if (routing.switch !== before) {
        const row = { lane: this.lane.name, json: JSON.stringify(routing.switch) };
        await session.upsert(SwitchRow, [row]);
      }
      await this.timers.set(session, steps);
      if (steps.size > 0) this.wake();
    };
  }

  async close(): Promise<void> {
    await allOf(this.workers.splice(0).map((worker) => worker.stop()));
  }

  private wake(): void {
    for (const worker of this.workers) worker.wake();
  }

  private async switchAtCheckpoint(): Promise<Switch | undefined> {
    const [row] = await this.lane.services.database.use((session) =>
      session.query<SwitchRow>('SELECT json FROM flow_switches WHERE lane = ?', [this.lane.name]),
    );
    return row && (JSON.parse(row.json) as Switch);
  }
}
