import { setTimeout as sleep } from 'node:timers/promises';

/** Waits for `probe` to give something truthy. The limit only ends a test that would hang. */
export async function until<Found>(
  what: string,
  probe: () => Found | Promise<Found>,
  limitMs = 90_000,
): Promise<NonNullable<Found>> {
  for (const end = Date.now() + limitMs; Date.now() < end; await sleep(25)) {
    const found = await probe();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${what}`);
}
