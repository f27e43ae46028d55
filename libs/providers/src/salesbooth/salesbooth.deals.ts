import { deal, type DealEvent, type DealFacts } from '#deal';
import { backTo, type StatedMoney } from '#event-sourcing';
import { type Field, ifReadable, type Maybe, type Translation, unlessTooFine } from '#inbox';
import { lookup } from '#platform';
import { amountOf, moneyIn, on, onDeal, partId } from './salesbooth.values';

type Line = NonNullable<NonNullable<DealFacts['lines']>['present']>[number];
type ParticipantStatus = NonNullable<DealFacts['participants']>[number]['status'];

const STATUS_EVENTS: Record<string, DealEvent> = {
  draft: 'DealReturnedToDraft',
  in_progress: 'DealProgressed',
  partially_accepted: 'DealPartiallyAccepted',
  pending_signature: 'DealSignatureRequested',
  awaiting_signatures: 'DealSignaturesAwaited',
  pending_payment: 'DealPaymentRequested',
  closed: 'DealClosed',
  cancelled: 'DealCancelled',
  expired: 'DealExpired',
};
const FINAL = ['closed', 'cancelled', 'expired'];

export const dealEvents: Record<string, Translation> = {
  'deal.created': onDeal('DealCreated', wholeDeal),
  'deal.created_configured': onDeal('DealCreated', wholeDeal),
  'deal.updated': onDeal('DealAmended', wholeDeal),
  'deal.status_changed': on(deal, ['deal_id', 'id'], statusChange),
  'deal.closed': reaching('DealClosed', 'closed'),
  'deal.expired': reaching('DealExpired', 'expired'),
  'deal.partially_accepted': reaching('DealPartiallyAccepted', 'partially_accepted'),
  'deal.fulfilled': onDeal('DealFulfilled', (data, { time }) => ({
    fulfilledAt: data.get('fulfilled_at').time() ?? time,
  })),

  'deal.item_added': onDeal('DealLineAdded', changedLine),
  'deal.item_updated': onDeal('DealLineChanged', changedLine),
  'deal.item_removed': onDeal('DealLineRemoved', (data) => ({
    ...totalsOf(data),
    lines: { removed: [itemId(data).id()] },
  })),
  'deal.discount_applied': onDeal('DealDiscountApplied', (data, { identity }) => {
    const type = data.get('type').text();
    const discount = {
      id: partId(data, 'discount_id').optionalId() ?? identity,
      percent: type === 'percentage' || type === 'percent' ? data.get('value').number() : undefined,
      amount: type === 'fixed' ? amountOf(data, 'value') : undefined,
      code: data.get('code').text(),
      description: data.get('description').text(),
    };
    return { ...totalsOf(data), discounts: [discount] };
  }),

  'deal.signature_added': onDeal('DealSigned', (data, { time, identity }) => {
    const signature = {
      id: data.get('signer_id').optionalId() ?? identity,
      signerType: data.get('signer_type').text(),
      signedAt: data.get('signed_at').time() ?? time,
    };
    return { signatures: { present: [signature] } };
  }),
  'deal.unsigned': onDeal('DealSignatureRemoved', (data) => {
    const signer = data.get('signer_id').optionalId();
    return { signatures: signer ? { removed: [signer] } : { complete: true } };
  }),
  'deal.signature_timeout': onDeal('DealSignatureTimedOut'),

  'deal.participant_invited': participant('DealParticipantInvited', 'invited'),
  'deal.participant_accepted': participant('DealParticipantAccepted', 'accepted'),
  'deal.participant_withdrawn': participant('DealParticipantWithdrew', 'withdrawn'),
  'deal.participant_completed': participant('DealParticipantCompleted', 'completed'),
};

function claimOf(providerStatus: Maybe<string>): DealFacts['status'] {
  const type = lookup(STATUS_EVENTS, providerStatus);
  return type && deal.events[type].implies?.status;
}

function wholeDeal(data: Field): DealFacts {
  const providerStatus = data.get('status').text();
  const lines = data
    .get('line_items')
    .list((item) => lineOf(item, item.get('id', 'item_id'), data));
  return {
    status: claimOf(providerStatus),
    providerStatus,
    title: data.get('title').text(),
    customerId: data.get('customer_id').optionalId(),
    ...totalsOf(data),
    lines: lines ? { present: lines, complete: true } : undefined,
  };
}

function statusChange(data: Field): [DealEvent, DealFacts] {
  const providerStatus = data.get('new_status', 'status').id();
  const claim = claimOf(providerStatus);
  // Salesbooth itself says that the deal has left a final status.
  const isReopened = FINAL.includes(data.get('previous_status').text() ?? '');
  return [
    lookup(STATUS_EVENTS, providerStatus) ?? 'DealStatusReported',
    { providerStatus, status: claim && isReopened ? backTo(claim.value) : claim },
  ];
}

function reaching(type: DealEvent, providerStatus: string): Translation {
  return onDeal(type, (data) => {
    // The deal that comes with the event can have been cancelled since.
    const shown = data.get('status').text() === 'cancelled' ? 'cancelled' : providerStatus;
    return { status: claimOf(shown), providerStatus: shown, ...totalsOf(data) };
  });
}

function totalsOf(data: Field): DealFacts {
  const priced = (key: string): Maybe<StatedMoney> =>
    data.get(key).isGiven
      ? amountOf(data, key)
      : (ifReadable(() => moneyIn(data.get('pricing').get(key), data)) ?? amountOf(data, key));
  const currency = ifReadable(
    () => data.get('currency').currencyCode() ?? data.at('pricing.currency').currencyCode(),
  );
  return { subtotal: priced('subtotal'), total: priced('total'), currency: currency ?? undefined };
}

function itemId(data: Field): Field {
  const id = partId(data, 'item_id');
  if (!id.isGiven) throw id.error("is missing, and id is the line's only beside a deal_id");
  return id;
}

function changedLine(data: Field): DealFacts {
  return { ...totalsOf(data), lines: { present: [lineOf(data, itemId(data), data)] } };
}

function lineOf(item: Field, id: Field, data: Field): Line {
  return {
    id: id.id(),
    productId: item.get('product_id').text(),
    name: item.get('name').text(),
    quantity: item.get('quantity').number(),
    unitPrice: unlessTooFine(() => moneyIn(item.get('unit_price'), data)),
  };
}

function participant(type: DealEvent, status: ParticipantStatus): Translation {
  return onDeal(type, (data) => {
    const id = partId(data, 'participant_id').optionalId();
    return id ? { participants: [{ id, status, role: data.get('role').text() }] } : {};
  });
}
