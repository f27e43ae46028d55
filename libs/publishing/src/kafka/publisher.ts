import type { QueryBus } from '@nestjs/cqrs';
import { Mutex } from 'async-mutex';
import type { Consumer, Lease, ParkedRow, Writes } from '#event-sourcing/runtime';
import type { StoredEvent } from '#event-store';
import { inChunks, type KafkaSettings, TransientError } from '#platform';
import { PUBLISHED, TOPICS } from '../messages';
import { type Changed, outgoingFor, statesOf } from './outgoing';
import { KafkaSender, type Outgoing, type Unsent } from './sender';
import { parkUnsent, VIEW } from './unsent';

/** Few enough that a live batch never waits long behind a republication's. */
const STATES_PER_TURN = 100;

/** Its checkpoint moves only after the broker's acknowledgement, and starts at the log's start. */
export class KafkaPublisher implements Consumer {
  readonly name: string;
  readonly filter = PUBLISHED;
  private readonly sender: KafkaSender;
  /** Reading a view and sending it are one turn, or an older view could overtake a newer one. */
  private readonly turn = new Mutex();
  private lease: Lease | undefined;

  constructor(
    readonly settings: KafkaSettings,
    private readonly queries: QueryBus,
  ) {
    // Another prefix means other topics, which need the whole history too.
    this.name = `kafka-${settings.topicPrefix}`;
    this.sender = new KafkaSender(settings, TOPICS);
  }

  async open(lease: Lease): Promise<void> {
    await this.turn.runExclusive(() => this.sender.open());
    this.lease = lease;
  }

  destination(): string | undefined {
    return this.sender.cluster;
  }

  handle(events: StoredEvent[], lease: Lease): Promise<Writes> {
    const { outgoing, changed } = outgoingFor(events);
    return this.publish(outgoing, changed, lease);
  }

  retry({ type }: ParkedRow, events: StoredEvent[], lease: Lease): Promise<Writes> {
    const { outgoing, changed } = outgoingFor(events);
    return this.publish(type === VIEW ? [] : outgoing, changed, lease);
  }

  /** For a republication: the state topics have this one writer. */
  async sendStates(changed: Changed[]): Promise<Unsent[]> {
    const unsent: Unsent[] = [];
    for (const some of inChunks(changed, STATES_PER_TURN)) {
      await this.turn.runExclusive(async () => {
        const { lease } = this;
        if (!lease) throw new TransientError('The live publisher is not running here');
        unsent.push(...(await this.send([], some, lease)));
      });
    }
    return unsent;
  }

  close(): Promise<void> {
    this.lease = undefined;
    return this.turn.runExclusive(() => this.sender.close());
  }

  private async publish(events: Outgoing[], changed: Changed[], lease: Lease): Promise<Writes> {
    const unsent = await this.turn.runExclusive(() => this.send(events, changed, lease));
    return parkUnsent(this.name, unsent, changed);
  }

  private async send(events: Outgoing[], changed: Changed[], lease: Lease): Promise<Unsent[]> {
    const unsent = await this.sender.send(
      [...events, ...(await statesOf(this.queries, changed))],
      lease,
    );
    try {
      lease.assertHeld();
      return unsent;
    } catch (lost) {
      // Paused in mid-send, we may have put old views on top of a successor's, and compaction
      // would keep ours. Only the newest views can fix that.
      await this.sender.send(await statesOf(this.queries, changed), {
        assertHeld: () => undefined,
      });
      throw lost;
    }
  }
}
