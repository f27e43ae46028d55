import type { Consumer, Sieve, Writes } from '#event-sourcing/runtime';
import type { EventFilter, StoredEvent } from '#event-store';
import { allOf } from '#platform';
import type { ConfiguredSaga } from '../configured-saga';
import { FLOW_EVENTS, flowIn } from '../flow-events';
import type { Loaded } from '../flow-store';
import { SwitchRow } from '../flows.schema';
import type { Switch } from '../switches';
import { filterOf, Routing } from './routing';
import { sieveOf } from './sieve';
import { QUEUES, Timers } from './timers';
import { Worker } from './worker';

/**
 * Routes events to a saga's flows and keeps its timers. It never waits for a provider: that is left
 * to the workers, which run on whichever instance holds this consumer.
 */
export class SagaConsumer implements Consumer {
  readonly name: string;
  private knownFilter: EventFilter | undefined;
  private readonly timers: Timers;
  private workers: Worker[] = [];

  constructor(private readonly saga: ConfiguredSaga) {
    this.name = `flow-${saga.definition.name}-${saga.source.name}`;
    this.timers = new Timers(saga);
  }

  /** Made on first use, when the modules of the aggregates that it follows have been loaded. */
  get filter(): EventFilter {
    return (this.knownFilter ??= filterOf(this.saga));
  }

  async open(): Promise<void> {
    if (this.workers.length > 0) return;
    await this.timers.takeOver();
    const wake = (): void => this.wake();
    this.workers = QUEUES.map((queue) => new Worker(this.saga, this.timers, queue, this, wake));
  }

  firstEvent(): Promise<StoredEvent | undefined> {
    return this.saga.services.switches.first(this.saga.name);
  }

  async sieve(): Promise<Sieve> {
    return sieveOf(this.saga, (await this.switchAtCheckpoint())?.hears ?? []);
  }

  async handle(events: StoredEvent[]): Promise<Writes> {
    const before = await this.switchAtCheckpoint();
    const routing = new Routing(this.saga, before);
    const steps = new Map<string, Loaded>();
    for (const event of events) {
      const { stream, revision, type } = event;
      if (FLOW_EVENTS.includes(type)) steps.set(stream, { flow: flowIn(event), revision });
      else routing.add(event);
    }
    await routing.deliver();

    return async (session) => {
      if (routing.switch !== before) {
        const row = { saga: this.saga.name, json: JSON.stringify(routing.switch) };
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
    const [row] = await this.saga.services.database.use((session) =>
      session.query<SwitchRow>('SELECT json FROM flow_switches WHERE lane = ?', [this.saga.name]),
    );
    return row && (JSON.parse(row.json) as Switch);
  }
}
