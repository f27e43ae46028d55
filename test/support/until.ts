import { setTimeout as sleep } from 'node:timers/promises';

/** Waits for `probe` to give something truthy. The limit only ends a test that would hang. */
export async function until<Found>(
  what: string,
  probe: () => Found | Promise<Found>,
  limitMs = 90_000,
  mostPauseMs = 200,
): Promise<NonNullable<Found>> {
  // A probe costs the hub something, so a long wait asks less often.
  const start = Date.now();
  const pause = () => sleep(Math.min(mostPauseMs, 20 + (Date.now() - start) / 10));
  for (; Date.now() < start + limitMs; await pause()) {
    const found = await probe();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${what}`);
}
