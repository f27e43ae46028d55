// How a record that was polled is told from a webhook.
import { canonical, digest } from './digest';
import type { Delivery } from './provider';

/** No provider keeps this header, so no webhook can pass for a polled record. */
export const POLLED_HEADER = 'x-tributary-polled';
/** Its value on a record that the poll could not get or read. */
export const SET_ASIDE = 'set-aside';
export const BACKFILLED = 'tributary.backfill:';
export const POLLED = 'tributary.poll:';

/**
 * Is parked with `reason`, once for each `subject`. Its identity is not the record's, which would keep
 * the record out when the provider gives it after all.
 */
export function setAsideDelivery(
  kind: 'order' | 'event',
  subject: string,
  content: { reason: string; listed: unknown },
): Delivery {
  return {
    identity: `tributary.set_aside:${digest(canonical([kind, subject]))}`,
    eventType: `${kind}.set_aside`,
    headers: { [POLLED_HEADER]: SET_ASIDE },
    body: Buffer.from(canonical(content)),
  };
}

/** Whether the report with this key comes from a polled record. */
export function isPolled(key: string): boolean {
  return key.startsWith(POLLED) || isBackfilled(key);
}

/** Whether the report with this key tells of the time before polling began. */
export function isBackfilled(key: string): boolean {
  return key.startsWith(BACKFILLED);
}
