import { type KafkaSettings, messageOf } from '#platform';
import { kafkaClient, rootCause } from './client';

/** Rejects, with the broker's own reason, unless one answers to these settings. */
export async function reachKafka(settings: KafkaSettings): Promise<void> {
  const admin = kafkaClient(settings).admin({ retry: { retries: settings.brokers.length } });
  try {
    await admin.connect();
    await admin.describeCluster();
  } catch (cause) {
    throw new Error(messageOf(rootCause(cause)), { cause });
  } finally {
    await admin.disconnect();
  }
}
