import { Kafka, logLevel } from 'kafkajs';
import { stopIdleSpin } from '../../libs/publishing/src/kafka/idle-spin';
import type { KafkaBroker } from '../services/kafka';
import { until } from './until';

stopIdleSpin();

export function clientOf(broker: KafkaBroker): Kafka {
  return new Kafka({
    brokers: [broker.address],
    logLevel: logLevel.NOTHING,
    connectionTimeout: 10_000,
  });
}

/** All that a topic holds now, as a consumer group of its own reads it: in order per partition. */
export async function readTopic(broker: KafkaBroker, topic: string) {
  const kafka = clientOf(broker);
  const [admin, consumer] = [
    kafka.admin(),
    kafka.consumer({ groupId: crypto.randomUUID(), maxWaitTimeInMs: 100 }),
  ];
  const read: {
    key: string;
    partition: number;
    id?: string;
    traceparent?: string;
    value: ReturnType<typeof JSON.parse>;
  }[] = [];
  try {
    await Promise.all([admin.connect(), consumer.connect()]);
    const ends = await until('a leader for each partition', () =>
      admin.fetchTopicOffsets(topic).catch(() => undefined),
    );
    const count = ends.reduce((sum, { high, low }) => sum + Number(high) - Number(low), 0);
    await consumer.subscribe({ topic, fromBeginning: true });
    await consumer.run({
      eachMessage: async ({ partition, message: { key, value, headers } }) => {
        read.push({
          key: String(key),
          partition,
          id: headers?.id?.toString(),
          traceparent: headers?.traceparent?.toString(),
          value: JSON.parse(String(value)),
        });
      },
    });
    await until(`${count} messages on ${topic}`, () => read.length >= count);
    return read;
  } finally {
    await Promise.all([admin.disconnect(), consumer.disconnect()]);
  }
}

/** The topic has each of `events` unchanged, and per key their first copies are in order. */
export async function expectPublished(
  broker: KafkaBroker,
  topic: string,
  events: { id: string; subject: string }[],
) {
  const messages = await readTopic(broker, topic);
  const byId = new Map(events.map((event) => [event.id, event]));
  const firsts = new Map<string, string[]>();
  const partitions = new Map<string, number>();
  for (const { key, id, partition, value } of messages) {
    expect(value).toEqual(byId.get(id!));
    expect(partition).toBe(partitions.get(key) ?? partition);
    partitions.set(key, partition);
    if (!firsts.get(key)?.includes(id!)) firsts.set(key, [...(firsts.get(key) ?? []), id!]);
  }
  const expected = new Map<string, string[]>();
  for (const { id, subject } of events)
    expected.set(subject, [...(expected.get(subject) ?? []), id]);
  expect(Object.fromEntries(firsts)).toEqual(Object.fromEntries(expected));
}
