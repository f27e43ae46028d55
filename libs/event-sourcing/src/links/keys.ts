// What an aggregate's fields say about others. Both take a report's facts or a whole view.
import type { Ref } from '../model/aggregate';

const NAMES = [
  { holder: 'shipments', field: 'orderId', names: 'orders' },
  { holder: 'subscriptions', field: 'orderId', names: 'orders' },
  { holder: 'subscriptions', field: 'dealId', names: 'deals' },
  { holder: 'escrows', field: 'dealId', names: 'deals' },
  { holder: 'appointments', field: 'dealId', names: 'deals' },
];

export const NAMING = [...new Set(NAMES.map(({ holder }) => holder))];
export const TRACKED = ['orders', 'shipments'];

/** The aggregates of the same source that these fields name by the provider's id. */
export function namedBy({ kind, source }: Ref, fields: object | undefined): Ref[] {
  return NAMES.flatMap(({ holder, field, names }) => {
    const externalId = (fields as Record<string, unknown> | undefined)?.[field];
    if (holder !== kind || typeof externalId !== 'string') return [];
    return [{ kind: names, source, externalId }];
  });
}

/** Without case, spaces and dashes. A short text, or one with no digit, is a placeholder. */
export function trackingIn(fields: object | undefined): string | undefined {
  const { trackingNumber } = (fields ?? {}) as { trackingNumber?: string | null };
  const plain = trackingNumber?.replace(/[\s-]/g, '').toUpperCase() ?? '';
  return plain.length >= 6 && plain.length <= 100 && /[1-9]/.test(plain) ? plain : undefined;
}
