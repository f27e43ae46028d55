import { readFileSync } from 'node:fs';
import { Kafka, logLevel, type SASLOptions } from 'kafkajs';
import type { KafkaSettings } from '#platform';
import { stopIdleSpin } from './idle-spin';

export const REQUEST_MS = 15_000;

export function kafkaClient({ brokers, ssl, sasl }: KafkaSettings): Kafka {
  stopIdleSpin();
  const read = (file?: string): Buffer | undefined => (file ? readFileSync(file) : undefined);
  return new Kafka({
    clientId: 'tributary',
    brokers,
    ssl: ssl && { ca: read(ssl.caFile), cert: read(ssl.certFile), key: read(ssl.keyFile) },
    sasl: sasl as SASLOptions | undefined,
    connectionTimeout: 5000,
    requestTimeout: REQUEST_MS,
    // Its retries nest and can't be cancelled. These are just enough to try each seed broker.
    retry: { retries: brokers.length, initialRetryTime: 100, maxRetryTime: 500 },
    // Failures reach the log once, through the consumer that meets them.
    logLevel: logLevel.NOTHING,
  });
}

/** KafkaJS wraps the broker's answer in layers of its own, all marked as not retriable. */
export function rootCause(error: unknown): { type?: string } {
  const { cause, errors } = Object(error) as { cause?: unknown; errors?: unknown[] };
  const inner = cause ?? errors?.[0];
  return inner ? rootCause(inner) : (Object(error) as { type?: string });
}
