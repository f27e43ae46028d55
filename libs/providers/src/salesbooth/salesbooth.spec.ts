import { adapter } from '../../../../test/support/adapter';

const { after, changed, reports } = adapter('salesbooth', { timezone: 'Europe/Paris' });
const eur = (amount: number) => ({ amount, currency: 'EUR' });
const becomes = (previous: string, next: string) =>
  changed('deal.status_changed', {
    created_at: '2026-11-01T00:00:00Z',
    'data.previous_status': previous,
    'data.new_status': next,
  });

describe('deals', () => {
  it('follows lines, discounts and totals', () => {
    expect(
      after(
        'deal.item_removed',
        'deal.discount_applied',
        'deal.item_updated',
        'deal.item_added',
        'deal.created_configured',
      ),
    ).toMatchObject({
      status: 'draft',
      total: eur(182400),
      lines: [{ id: 'item_1', productId: 'prod_loom', quantity: 3, unitPrice: eur(64000) }],
      discounts: [{ percent: 5, amount: null, code: 'WEAVE5' }],
    });
  });

  it.each([
    'draft',
    'in_progress',
    'partially_accepted',
    'pending_signature',
    'awaiting_signatures',
    'pending_payment',
    'closed',
    'cancelled',
    'expired',
  ])('takes the status %s', (status) => {
    expect(after('deal.status_changed', becomes('in_progress', status)).status).toBe(status);
  });

  it('keeps a status that it does not know, and nothing else moves', () => {
    expect(after('deal.status_changed', becomes('in_progress', 'on_ice'))).toMatchObject({
      status: 'in_progress',
      providerStatus: 'on_ice',
    });
  });

  it('reopens a deal only if Salesbooth says that it left a final status', () => {
    expect(after('deal.expired', becomes('expired', 'draft')).status).toBe('draft');
    expect(after('deal.expired', becomes('draft', 'in_progress')).status).toBe('expired');
  });

  it('adds and removes signatures', () => {
    expect(after('deal.signature_added').signatures).toMatchObject([{ signerType: 'customer' }]);
    expect(after('deal.unsigned', 'deal.signature_added').signatures).toEqual([]);
  });

  it('counts a round once when both families report it', () => {
    const numbered = changed('deal.negotiation_counter_proposed', { 'data.round_number': 2 });
    expect(
      after(
        'negotiation.proposed',
        'deal.negotiation_proposed',
        'negotiation.countered',
        numbered,
        'negotiation.accepted',
        'deal.negotiation_accepted',
      ).negotiation,
    ).toMatchObject({
      status: 'accepted',
      terms: { discount_percent: 5, payment_terms: 'net_45' },
      rounds: [
        { id: '1', proposer: 'agent', terms: { discount_percent: 12 } },
        { id: '2', proposer: 'merchant' },
      ],
    });
  });

  it('follows a contract, and passes through one that has no deal', () => {
    expect(after('contract.activated', 'contract.signed', 'portal.contract_signed')).toMatchObject({
      contract: { id: 'contract_p9', status: 'active', signedBy: 'customer' },
      contracts: [{ id: 'contract_p9' }],
    });
    expect(reports(changed('contract.signed', { 'data.deal_id': null }))).toEqual([]);
  });
});

describe('payments', () => {
  const anonymous = (name: string) => changed(name, { 'data.payment_intent_id': undefined });
  const names = ['deal.payment_received', 'payment.received', 'portal.payment_completed'];

  it('counts once a payment that three events speak of, with its intent or without', () => {
    expect(after(...names).paid).toEqual(eur(182400));
    expect(after(...names.map(anonymous)).paid).toEqual(eur(182400));
    expect(after('payment.received').paid).toEqual(eur(182400));
  });

  it('counts neither a failed payment nor one that is still processing', () => {
    const processing = changed('deal.payment_received', { 'data.status': 'processing' });
    expect(after('deal.payment_failed', processing).paid).toBeNull();
  });

  it('adds two refunds of one payment', () => {
    const second = changed('deal.payment_refunded', { id: 'evt_second' });
    expect(after('deal.payment_refunded', second).refunded).toEqual(eur(20100));
  });
});

describe('subscriptions', () => {
  it('keeps the grace period until a payment succeeds', () => {
    expect(after('subscription.past_due', 'subscription.payment_retried')).toMatchObject({
      status: 'past_due',
      graceEndsAt: '2027-01-12T08:00:00.000Z',
      retryCount: 2,
    });
    const paid = changed('subscription.payment_retried', { 'data.status': 'succeeded' });
    expect(after('subscription.past_due', paid)).toMatchObject({
      status: 'active',
      graceEndsAt: null,
    });
  });

  it('takes neither usage nor a credit for the price', () => {
    expect(after('subscription.renewed', 'subscription.proration_credit')).toMatchObject({
      amount: eur(4500),
      renewals: [{ id: 'deal_n3q8', amount: eur(5225) }],
    });
  });

  it('ends when the cancellation takes effect', () => {
    expect(after('subscription.created', 'subscription.cancelled')).toMatchObject({
      status: 'cancelled',
      endsAt: '2027-04-05T08:00:00.000Z',
      nextRenewalAt: null,
    });
  });
});

describe('escrows', () => {
  it('follows a reauthorization and a release', () => {
    expect(after('escrow.released', 'escrow.reauthorized', 'escrow.created')).toMatchObject({
      status: 'released',
      amount: eur(182400),
      dealId: 'deal_k7m2',
      reauthorization: 'succeeded',
      expiresAt: '2026-10-26T08:00:00.000Z',
    });
  });

  it('fulfils one of the conditions that it was created with', () => {
    const conditions = [
      { id: 'cond_1', type: 'delivery' },
      { id: 'cond_2', type: 'approval' },
    ];
    const created = changed('escrow.created', { 'data.conditions': conditions });
    expect(after('escrow.condition_fulfilled', created).conditions).toMatchObject([
      { ...conditions[0], fulfilled: true, fulfilledBy: 'warehouse' },
      { ...conditions[1], fulfilled: false },
    ]);
  });
});

it('reads the times of a booking in the zone of the source', () => {
  expect(after('booking.held', 'booking.rescheduled')).toMatchObject({
    status: 'scheduled',
    start: '2026-10-21T07:30:00.000Z',
    end: '2026-10-21T08:15:00.000Z',
    dealId: 'deal_k7m2',
  });
  expect(after(changed('booking.created', { 'data.status': 'held' })).status).toBe('requested');
});

it('follows a subscription that is created again after its cancellation', () => {
  const again = changed('subscription.created', {
    id: 'evt_again',
    created_at: '2026-11-01T00:00:00Z',
  });
  expect(after(again, 'subscription.cancelled')).toMatchObject({
    status: 'active',
    cancelledAt: null,
    endsAt: null,
  });
  expect(after('subscription.cancelled', 'subscription.created').status).toBe('cancelled');
});

it.each([
  ['subscription.changed', 'cancelled', 'cancelled'],
  ['subscription.past_due', 'suspended', 'suspended'],
  ['subscription.payment_failed', 'suspended', 'suspended'],
  ['subscription.payment_retried', 'cancelled', 'unknown'],
  ['escrow.condition_fulfilled', 'disputed', 'disputed'],
  ['escrow.released', 'disputed', 'released'],
  ['deal.closed', 'cancelled', 'cancelled'],
])('%s with the status %s leaves it %s', (name, shown, status) => {
  expect(after(changed(name, { 'data.status': shown })).status).toBe(status);
});
