import { Kafka, logLevel } from 'kafkajs';
import { stopIdleSpin } from '../../../libs/publishing/src/kafka/idle-spin';
import { now, quantile, table, WARM_UP } from '../measure';
import { Server } from '../servers';
import { send } from '../traffic';

/** From writing a webhook to its socket until a consumer of the topic has its event. */
export async function kafkaLatency(
  settings: { kafka: { brokers: string[]; topicPrefix: string } },
  perSecond: number,
  count: number,
): Promise<void> {
  stopIdleSpin();
  const hub = await Server.hub(settings);
  await send(hub.port, { from: 0, count: WARM_UP });
  await hub.settle();

  const consumer = new Kafka({
    brokers: settings.kafka.brokers,
    logLevel: logLevel.NOTHING,
  }).consumer({ groupId: 'bench' });
  // Each delivery is dated one second after the one before, so its event's time tells which it is.
  const seen: { time: number; at: number }[] = [];
  await consumer.connect();
  await consumer.subscribe({
    topic: `${settings.kafka.topicPrefix}.shipment.events.v1`,
    fromBeginning: true,
  });
  await consumer.run({
    autoCommit: false,
    eachBatch: async ({ batch }) => {
      for (const { value } of batch.messages)
        seen.push({ time: Date.parse(JSON.parse(String(value)).time), at: now() });
    },
  });
  await hub.waitFor('the consumer', async () => seen.length >= WARM_UP);

  const { sentAt } = await send(hub.port, { from: WARM_UP, count, perSecond });
  await hub.waitFor('the consumer', async () => seen.length >= WARM_UP + count);
  await consumer.disconnect();
  await hub.remove();

  const delays = seen
    .toSorted((a, b) => a.time - b.time)
    .slice(WARM_UP)
    .map(({ at }, n) => at - sentAt[n]!);
  table(`From webhook to Kafka consumer, at half load (${Math.round(perSecond)} a second)`, [
    ['median ms', quantile(delays, 0.5)],
    ['p99 ms', quantile(delays, 0.99)],
  ]);
}
