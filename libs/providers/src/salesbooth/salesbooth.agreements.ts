// A deal's negotiation and contracts.
import type { DealEvent, DealFacts } from '#deal';
import type { Field, Translation } from '#inbox';
import { ifOfDeal, onDeal, partId, type Reader } from './salesbooth.values';

type NegotiationStatus = NonNullable<DealFacts['negotiation']>['status'];
type Contract = Omit<NonNullable<DealFacts['contracts']>[number], 'id'>;

const proposed = offer('DealNegotiationProposed', 'proposed', 'proposed_terms');
const countered = offer('DealNegotiationCountered', 'countered', 'new_terms');
const accepted = ending('DealNegotiationAccepted', 'accepted');
const rejected = ending('DealNegotiationRejected', 'rejected');

const signed = contract('DealContractSigned', (data, { time }) => ({
  status: 'signed',
  signedBy: data.get('signed_by').text(),
  signedAt: data.get('signed_at').time() ?? time,
}));

export const agreementEvents: Record<string, Translation> = {
  'negotiation.proposed': proposed,
  'negotiation.countered': countered,
  'negotiation.accepted': accepted,
  'negotiation.rejected': rejected,
  'negotiation.expired': ending('DealNegotiationExpired', 'expired'),
  // Fired together with the above. A round is identified by its number, so it counts once.
  'deal.negotiation_proposed': proposed,
  'deal.negotiation_counter_proposed': countered,
  'deal.negotiation_accepted': accepted,
  'deal.negotiation_rejected': rejected,

  'contract.signed': signed,
  'portal.contract_signed': signed,
  'contract.activated': contract('DealContractActivated', () => ({ status: 'active' })),
  'contract.terminated': contract('DealContractTerminated', () => ({ status: 'terminated' })),
  'contract.auto_renewed': contract('DealContractRenewed', () => ({ status: 'active' })),
  'contract.tamper_detected': contract('DealContractTamperDetected', (_data, { time }) => ({
    tamperDetectedAt: time,
  })),
  'contract.renewal_upcoming': contract('DealContractRenewalAnnounced'),
  'contract.renewal_failed': contract('DealContractRenewalFailed'),
  'contract.renewal_opted_out': contract('DealContractRenewalDeclined'),
};

function offer(type: DealEvent, status: NegotiationStatus, termsKey: string): Translation {
  return onDeal(type, (data) => {
    const id = data.get('round_number').optionalId();
    const terms = termsOf(data, termsKey);
    const round = {
      proposer: data.get('proposer').text(),
      terms,
      message: data.get('message').text(),
      expiresAt: data.get('expires_at').time(),
    };
    return {
      negotiation: { status, terms, reason: null },
      rounds: id ? [{ id, ...round }] : undefined,
    };
  });
}

function ending(type: DealEvent, status: NegotiationStatus): Translation {
  return onDeal(type, (data) => ({
    negotiation: { status, terms: termsOf(data, 'final_terms'), reason: data.get('reason').text() },
  }));
}

/** Never `null`, so that a legacy event can't wipe the terms of its twin. */
function termsOf(data: Field, key: string): Record<string, unknown> | undefined {
  return data.get(key).object() ?? undefined;
}

function contract(type: DealEvent, read: Reader<Contract> = () => ({})): Translation {
  return ifOfDeal(
    onDeal(type, (data, event) => ({
      contracts: [{ id: partId(data, 'contract_id').id(), ...read(data, event) }],
    })),
  );
}
