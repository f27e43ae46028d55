// What one delivery may hold. Past these it is parked, so that it can't exhaust the hub's memory or
// keep other senders waiting.
import type { Report } from '#event-sourcing';
import { PayloadError } from './payload-error';

export const MAX_LIST_ITEMS = 10_000;
export const MAX_BATCH_EVENTS = 50_000;
const MAX_REPORTED_VALUES = 250_000;

/** Lists within lists, and free-form objects, can be large with no one list being long. */
export function withinLimits(reports: Report[]): Report[] {
  let left = MAX_REPORTED_VALUES;
  const count = (value: unknown): void => {
    if (--left < 0)
      throw new PayloadError(
        `The body reports over ${MAX_REPORTED_VALUES} values, which is the limit`,
      );
    if (typeof value === 'object' && value !== null) Object.values(value).forEach(count);
  };
  count(reports);
  return reports;
}
