// What an aggregate's fields say about others. Both take a report's facts or a whole view.
import { appointment, deal, escrow, order, type Ref, shipment, subscription } from '#domain';

const NAMES = [
  { holder: shipment, field: 'orderId', names: order },
  { holder: subscription, field: 'orderId', names: order },
  { holder: subscription, field: 'dealId', names: deal },
  { holder: escrow, field: 'dealId', names: deal },
  { holder: appointment, field: 'dealId', names: deal },
];

export const NAMING = [...new Set(NAMES.map(({ holder }) => holder))];
export const TRACKED = [order, shipment];

/** The aggregates of the same source that these fields name by the provider's id. */
export function namedBy({ kind, source }: Ref, fields: object | undefined): Ref[] {
  return NAMES.flatMap(({ holder, field, names }) => {
    const externalId = (fields as Record<string, unknown> | undefined)?.[field];
    if (holder.kind !== kind || typeof externalId !== 'string') return [];
    return [{ kind: names.kind, source, externalId }];
  });
}

/** Without case, spaces and dashes. A short text, or one with no digit, is a placeholder. */
export function trackingIn(fields: object | undefined): string | undefined {
  const { trackingNumber } = (fields ?? {}) as { trackingNumber?: string | null };
  const plain = trackingNumber?.replace(/[\s-]/g, '').toUpperCase() ?? '';
  return plain.length >= 6 && plain.length <= 100 && /[1-9]/.test(plain) ? plain : undefined;
}
