import { type Kafka, type Message, Partitioners, type Producer } from 'kafkajs';
import type { Lease } from '#event-sourcing/runtime';
import { type KafkaSettings, messageOf, TransientError } from '#platform';
import type { Topic } from '../messages';
import { kafkaClient, REQUEST_MS, rootCause } from './client';

export interface Outgoing extends Message {
  /** Without the prefix. */
  topic: string;
  value: Buffer;
}

/** The broker's default limit of 1 MiB is on a partition's batch, which KafkaJS never splits. */
const SEND_BYTES = 512 * 1024;
const RECORD_OVERHEAD_BYTES = 256;
const TOO_LARGE = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE'];

/**
 * Sends in order, one request at a time. The producer is not KafkaJS's idempotent one, which after
 * a failed send can have the next message acknowledged but not written. Ours can only repeat one.
 */
export class KafkaSender {
  private readonly kafka: Kafka;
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

  /** Resolves once every in-sync replica has the messages. */
  async send(messages: Outgoing[], lease: Lease): Promise<void> {
    for (const chunk of chunksOf(messages)) {
      const producer = await this.open();
      lease.assertHeld();
      const topicMessages = [...new Set(chunk.map(({ topic }) => topic))].map((topic) => ({
        topic: this.fullName(topic),
        messages: chunk.filter((message) => message.topic === topic),
      }));
      try {
        await producer.sendBatch({ topicMessages, acks: -1, timeout: REQUEST_MS - 5000 });
      } catch (error) {
        // After any failure a producer may stay on a dead socket, so the next send gets a new one.
        await this.close();
        throw this.explain(rootCause(error), chunk);
      }
    }
  }

  async close(): Promise<void> {
    const { producer } = this;
    this.producer = undefined;
    await producer?.disconnect().catch(() => undefined);
  }

  private explain(cause: { type?: string }, chunk: Outgoing[]): Error {
    if (!TOO_LARGE.includes(cause.type ?? ''))
      return new TransientError('Kafka did not take the messages', messageOf(cause));
    const { topic, value } = chunk.reduce((a, b) => (b.value.length > a.value.length ? b : a));
    return new Error(
      `A message of ${value.length} bytes is too large for ${this.fullName(topic)}. ` +
        'Raise the max.message.bytes of that topic, then retry.',
    );
  }

  private async createTopics(): Promise<void> {
    const { partitions, replicationFactor = -1 } = this.settings;
    const admin = this.kafka.admin();
    try {
      await admin.connect();
      // Asking only for what is missing lets the hub run without the right to create topics.
      const present = await admin.listTopics();
      const topics = this.topics
        .filter(({ name }) => !present.includes(this.fullName(name)))
        .map(({ name, compacted }) => ({
          topic: this.fullName(name),
          numPartitions: partitions,
          replicationFactor,
          configEntries: compacted ? [{ name: 'cleanup.policy', value: 'compact' }] : [],
        }));
      // Its wait for leaders can throw on KRaft. A send that comes too early is simply retried.
      if (topics.length > 0) await admin.createTopics({ topics, waitForLeaders: false });
    } finally {
      await admin.disconnect();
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
