import type { QueryBus } from '@nestjs/cqrs';
import { type Address, GetCurrentView } from '#aggregates';
import type { KafkaSettings } from '#config';
import type { Consumer, Lease } from '#consumers';
import type { StoredEvent } from '#event-store';
import { allOf } from '#kernel';
import { messageFor, PUBLISHED, stateTopic, TOPICS } from '../messages';
import { KafkaSender, type Outgoing } from './sender';

/** Its checkpoint moves only after the broker's acknowledgement, and starts at the log's start. */
export class KafkaPublisher implements Consumer {
  readonly name: string;
  readonly filter = PUBLISHED;
  private readonly sender: KafkaSender;

  constructor(
    settings: KafkaSettings,
    private readonly queries: QueryBus,
  ) {
    // Another prefix means other topics, which need the whole history too.
    this.name = `kafka-${settings.topicPrefix}`;
    this.sender = new KafkaSender(settings, TOPICS);
  }

  async open(): Promise<void> {
    await this.sender.open();
  }

  async handle(events: StoredEvent[], lease: Lease): Promise<undefined> {
    const changed = new Map<string, { key: string; address: Address }>();
    const outgoing = events.map((event): Outgoing => {
      const { topic, key, json, address } = messageFor(event);
      if (address) changed.set(event.stream, { key, address });
      const headers = { id: event.id, 'content-type': 'application/cloudevents+json' };
      return { topic, key, value: Buffer.from(json), headers };
    });
    const states = await allOf(
      [...changed.values()].map((each) => this.stateOf(each.key, each.address)),
    );
    await this.sender.send([...outgoing, ...states], lease);
    return undefined;
  }

  close(): Promise<void> {
    return this.sender.close();
  }

  /** Always the newest view, so that publishing old events can't set the compacted topic back. */
  private async stateOf(key: string, address: Address): Promise<Outgoing> {
    const view = await this.queries.execute(new GetCurrentView(address));
    const headers = { 'content-type': 'application/json' };
    return {
      topic: stateTopic(address.aggregate),
      key,
      value: Buffer.from(JSON.stringify(view)),
      headers,
    };
  }
}
