import { escrow, type EscrowEvent, type EscrowFacts } from '#escrow';
import { is } from '#event-sourcing';
import type { Field, Translation } from '#inbox';
import { named } from '../statuses';
import { amountOf, on, type Reader } from './salesbooth.values';

const FULFILLED = { fulfilled: true, met: true, pending: false };

export const escrowEvents: Record<string, Translation> = {
  'escrow.created': as('EscrowCreated', (data) => ({
    amount: data.get('amount').money(data.get('currency').text()),
    releaseCondition: data.get('release_condition').text(),
    conditions: conditionsOf(data),
  })),
  'escrow.condition_fulfilled': as('EscrowConditionFulfilled', (data, { time }) => {
    const fulfilled = {
      id: data.get('condition_id').id(),
      type: data.get('condition_type', 'type').text(),
      fulfilled: true,
      fulfilledAt: data.get('met_at').time() ?? time,
      fulfilledBy: data.get('met_by').text(),
    };
    return { conditions: [fulfilled] };
  }),
  'escrow.released': as('EscrowReleased', (data) => ({ amount: amountOf(data, 'amount') })),
  'escrow.refunded': as('EscrowRefunded', (data) => ({ amount: amountOf(data, 'amount') })),
  'escrow.reauthorization_pending': as('EscrowReauthorizationRequested'),
  'escrow.reauthorized': as('EscrowReauthorized'),
  'escrow.reauthorization_failed': as('EscrowReauthorizationFailed'),
  'federation.escrow_disputed': as('EscrowDisputed'),
  'federation.escrow_expired': as('EscrowExpired'),
};

function as(type: EscrowEvent, read: Reader<EscrowFacts> = () => ({})): Translation {
  return on(escrow, ['escrow_id', 'id'], (data, event) => [
    type,
    {
      status: disputeIn(data, type),
      providerStatus: data.get('status').text(),
      dealId: data.get('deal_id').optionalId(),
      expiresAt: data.get('expires_at').time(),
      reason: data.get('reason').text(),
      ...read(data, event),
    },
  ]);
}

/** Any event can be the first to show one. Other values of `status` may be a condition's or a hold's. */
function disputeIn(data: Field, type: EscrowEvent): EscrowFacts['status'] {
  const isHeld = escrow.events[type].implies?.status?.value === 'held';
  return isHeld ? named({ disputed: is('disputed') }, data.get('status').text()) : undefined;
}

/** One without an id can't be matched to its fulfilment, so its place in the list stands for it. */
function conditionsOf(data: Field): EscrowFacts['conditions'] {
  const conditions = data.get('conditions').list((condition) => condition);
  return conditions?.map((condition, index) => ({
    id: condition.get('id', 'condition_id').optionalId() ?? `#${index + 1}`,
    type: condition.get('type').text(),
    fulfilled: isFulfilled(condition),
  }));
}

/** `undefined` for a status that isn't known. */
export function isFulfilled(condition: Field): boolean | undefined {
  const status = condition.get('status').text();
  if (status) return named(FULFILLED, status);
  return condition.get('met', 'fulfilled').flag() ?? condition.get('met_at').isGiven;
}
