// What an aggregate's fields say about others. Both take a report's facts or a whole view.
import type { Ref } from '../model/aggregate';

const NAMES = [
  { holder: 'shipments', field: 'orderId', names: 'orders' },
  { holder: 'shipments', field: 'orders', names: 'orders' },
  { holder: 'subscriptions', field: 'orderId', names: 'orders' },
  { holder: 'subscriptions', field: 'dealId', names: 'deals' },
  { holder: 'escrows', field: 'dealId', names: 'deals' },
  { holder: 'appointments', field: 'dealId', names: 'deals' },
];

export const NAMING = [...new Set(NAMES.map(({ holder }) => holder))];
export const TRACKED = ['orders', 'shipments'];

/** The aggregates of the same source that these fields name by the provider's id. */
export function namedBy({ kind, source }: Ref, fields: object | undefined): Ref[] {
  return NAMES.filter(({ holder }) => holder === kind).flatMap(({ field, names }) =>
    idsIn((fields as Record<string, unknown> | undefined)?.[field]).map((externalId) => ({
      kind: names,
      source,
      externalId,
    })),
  );
}

/** A field holds one id, or a list of things that each may have one. */
function idsIn(value: unknown): string[] {
  const ids = Array.isArray(value) ? value.map(({ id }: { id: unknown }) => id) : [value];
  return ids.filter((id) => typeof id === 'string');
}

/** Without case, spaces and dashes. A short text, or one with no digit, is a placeholder. */
export function trackingIn(fields: object | undefined): string | undefined {
  const { trackingNumber } = (fields ?? {}) as { trackingNumber?: string | null };
  const plain = trackingNumber?.replace(/[\s-]/g, '').toUpperCase() ?? '';
  return plain.length >= 6 && plain.length <= 100 && /[1-9]/.test(plain) ? plain : undefined;
}
