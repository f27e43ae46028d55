import { setTimeout as sleep } from 'node:timers/promises';
import { TransientError } from './errors';

/** Gives up waiting after `ms`. The work itself goes on and may still succeed. */
export function within<Result>(ms: number, what: string, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new TransientError(`${what} took over ${ms} ms`)), ms);
    work.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}

/** Sleeps, and wakes early without an error when `signal` aborts. */
export async function pause(ms: number, signal: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => undefined);
}

/** Doubles with each failure up to `most`, with jitter so that instances don't retry in step. */
export function backoff(failures: number, least = 100, most = 5000): number {
  return Math.min(most, least * 2 ** (failures - 1)) * (0.5 + Math.random() / 2);
}

/** Like `Promise.all`, but nothing is still running when it rejects. */
export async function allOf<Result>(work: Promise<Result>[]): Promise<Result[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
