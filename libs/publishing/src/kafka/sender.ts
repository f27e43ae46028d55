import { setTimeout as sleep } from 'node:timers/promises';
import { type Admin, type Kafka, type Message, Partitioners, type Producer } from 'kafkajs';
import type { Lease } from '#event-sourcing/runtime';
import type { StoredEvent } from '#event-store';
import { errorTypeOf, type KafkaSettings, messageOf, TransientError } from '#platform';
import type { Topic } from '../messages';
import { kafkaClient, REQUEST_MS, rootCause } from './client';
import { traced } from './traced';

export interface Outgoing extends Message {
  /** Without the prefix. */
  topic: string;
  value: Buffer;
  /** What stands for it among the parked events, if its topic won't take it. */
  parkedAs: StoredEvent;
}

export interface Unsent extends Pick<Outgoing, 'parkedAs'> {
  reason: string;
}

/** The broker's default limit of 1 MiB is on a partition's batch, which KafkaJS never splits. */
const SEND_BYTES = 512 * 1024;
const RECORD_OVERHEAD_BYTES = 256;
const LEADER_WAIT_MS = 10_000;
const DAY_MS = 86_400_000;
/**
 * So that a view which an erasure has replaced is gone within 7 days. The lag makes a segment due
 * for cleaning however little has changed, and leaves the cleaner a day. The cleaner never reads
 * the open segment, which only a message that comes after `segment.ms` closes.
 */
const COMPACTION = [
  { name: 'cleanup.policy', value: 'compact' },
  { name: 'max.compaction.lag.ms', value: String(6 * DAY_MS) },
  { name: 'segment.ms', value: String(DAY_MS) },
];
const TOO_LARGE = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE'];

/**
 * Sends in order, one request at a time. The producer is not KafkaJS's idempotent one, which after
 * a failed send can have the next message acknowledged but not written. Ours can only repeat one.
 */
export class KafkaSender {
  /** The id of the cluster that it last reached. */
  cluster: string | undefined;
  private readonly kafka: Kafka;
  /** Topics that were missing, until each of their partitions has answered. */
  private readonly young = new Set<string>();
  private producer: Producer | undefined;

  constructor(
    private readonly settings: KafkaSettings,
    private readonly topics: Topic[],
  ) {
    this.kafka = kafkaClient(settings);
  }

  /** Creates the topics that are missing, and connects. */
  async open(): Promise<Producer> {
    try {
      if (this.producer) return this.producer;
      await this.createTopics();
      this.producer = this.kafka.producer({
        allowAutoTopicCreation: false,
        createPartitioner: Partitioners.DefaultPartitioner,
        maxInFlightRequests: 1,
        retry: { retries: 0 },
      });
      await this.producer.connect();
      return this.producer;
    } catch (error) {
      await this.close();
      throw new TransientError('Kafka is unavailable', rootCause(error));
    }
  }

  /** Resolves once every in-sync replica has the messages, apart from those that it gives back. */
  async send(messages: Outgoing[], lease: Lease): Promise<Unsent[]> {
    const unsent: Unsent[] = [];
    for (const chunk of chunksOf(messages)) unsent.push(...(await this.sendChunk(chunk, lease)));
    return unsent;
  }

  async close(): Promise<void> {
    const { producer } = this;
    this.producer = undefined;
    await producer?.disconnect().catch(() => undefined);
  }

  private async sendChunk(chunk: Outgoing[], lease: Lease): Promise<Unsent[]> {
    const producer = await this.open();
    lease.assertHeld();
    const sending = chunk.map((message) =>
      traced(message, message.parkedAs, this.fullName(message.topic)),
    );
    const topicMessages = [...new Set(chunk.map(({ topic }) => topic))].map((topic) => ({
      topic: this.fullName(topic),
      messages: sending.map(({ message }) => message).filter((message) => message.topic === topic),
    }));
    try {
      await producer.sendBatch({ topicMessages, acks: -1, timeout: REQUEST_MS - 5000 });
      return [];
    } catch (error) {
      for (const { span } of sending) span.fail(errorTypeOf(error));
      // After any failure a producer may stay on a dead socket, so the next send gets a new one.
      await this.close();
      const cause = rootCause(error);
      if (!TOO_LARGE.includes(cause.type ?? ''))
        throw new TransientError('Kafka did not take the messages', messageOf(cause));
    } finally {
      for (const { span } of sending) span.end();
    }
    if (chunk.length === 1) return chunk.map((message) => this.tooLarge(message));
    const half = Math.ceil(chunk.length / 2);
    const unsent = await this.sendChunk(chunk.slice(0, half), lease);
    return [...unsent, ...(await this.sendChunk(chunk.slice(half), lease))];
  }

  private tooLarge({ topic, value, parkedAs }: Outgoing): Unsent {
    const reason =
      `A message of ${value.length} bytes is too large for ${this.fullName(topic)}. ` +
      'Raise the max.message.bytes of that topic, then retry.';
    return { parkedAs, reason };
  }

  private async createTopics(): Promise<void> {
    const { partitions, replicationFactor = -1 } = this.settings;
    const admin = this.kafka.admin();
    try {
      await admin.connect();
      this.cluster = (await admin.describeCluster()).clusterId || undefined;
      // Asking only for what is missing lets the hub run without the right to create topics.
      const present = await admin.listTopics();
      const topics = this.topics
        .filter(({ name }) => !present.includes(this.fullName(name)))
        .map(({ name, compacted }) => ({
          topic: this.fullName(name),
          numPartitions: partitions,
          replicationFactor,
          configEntries: compacted ? COMPACTION : [],
        }));
      for (const { topic } of topics) this.young.add(topic);
      // Its own wait for leaders can throw on KRaft.
      if (topics.length > 0) await admin.createTopics({ topics, waitForLeaders: false });
      await this.waitForLeaders(admin);
    } finally {
      await admin.disconnect();
    }
  }

  /** A send that only some partitions are ready for would be repeated to all of them. */
  private async waitForLeaders(admin: Admin): Promise<void> {
    const end = performance.now() + LEADER_WAIT_MS;
    // Metadata names a leader before that is ready, so each leader is asked for its offsets.
    for (const topic of this.young) {
      while (this.young.has(topic)) {
        try {
          await admin.fetchTopicOffsets(topic);
          this.young.delete(topic);
        } catch (error) {
          if (performance.now() > end) throw error;
          await sleep(50);
        }
      }
    }
  }

  private fullName(topic: string): string {
    return `${this.settings.topicPrefix}.${topic}`;
  }
}

function* chunksOf(messages: Outgoing[]): Generator<Outgoing[]> {
  let chunk: Outgoing[] = [];
  let bytes = 0;
  for (const message of messages) {
    const size = message.value.length + RECORD_OVERHEAD_BYTES;
    if (chunk.length > 0 && bytes + size > SEND_BYTES) {
      yield chunk;
      [chunk, bytes] = [[], 0];
    }
    chunk.push(message);
    bytes += size;
  }
  if (chunk.length > 0) yield chunk;
}
