import {
  type Aggregate,
  allInCurrency,
  type Claims,
  compareStamps,
  currencyIn,
  currencyNamedBy,
  emptyRoster,
  type Entries,
  entriesOf,
  type Fields,
  groupOf,
  inCurrency,
  jointStage,
  lastSeen,
  membersOf,
  mergeCurrency,
  mergeEntries,
  mergeFields,
  mergeRoster,
  type NamedCurrency,
  type Roster,
  stageIn,
  StatedTransfer,
  sum,
  valuesOf,
} from '#event-sourcing';
import { type DealEvent, events } from './deal.events';
import {
  CONTRACT,
  Contract,
  DealFacts,
  DealView,
  lifecycle,
  NEGOTIATION,
  Negotiation,
  PARTICIPANT,
  Participant,
  Round,
  SETTLEMENT,
  Signature,
  StatedDetails,
  StatedDiscount,
  StatedLine,
  StatedSettlement,
} from './deal.facts';

export type { DealEvent, DealFacts, DealView };

interface DealState {
  status: Claims;
  details: Fields<typeof StatedDetails>;
  named: NamedCurrency;
  lines: Roster<typeof StatedLine>;
  signatures: Roster<typeof Signature>;
  discounts: Entries<typeof StatedDiscount>;
  negotiation: Fields<typeof Negotiation>;
  rounds: Entries<typeof Round>;
  contracts: Entries<typeof Contract>;
  payments: Entries<typeof StatedTransfer>;
  refunds: Entries<typeof StatedTransfer>;
  settlements: Entries<typeof StatedSettlement>;
  participants: Entries<typeof Participant>;
}

export const deal: Aggregate<DealFacts, DealState, DealView, DealEvent> = {
  name: 'deal',
  kind: 'deals',
  version: 4,
  statuses: lifecycle.statuses,
  events,
  factsSchema: DealFacts,
  viewSchema: DealView,
  initial: {
    status: {},
    details: {},
    named: {},
    lines: emptyRoster,
    signatures: emptyRoster,
    discounts: {},
    negotiation: {},
    rounds: {},
    contracts: {},
    payments: {},
    refunds: {},
    settlements: {},
    participants: {},
  },

  // A deal is often created and filled within one second, and the empty draft must not win the tie.
  stageOf: ({ status, negotiation, contracts, settlements, participants }) =>
    jointStage(
      status?.value === 'draft' ? 0 : lifecycle.stageOf(status?.value) + 1,
      stageIn(NEGOTIATION, negotiation?.status),
      stageIn(CONTRACT, contracts?.[0]?.status),
      stageIn(SETTLEMENT, settlements?.[0]?.status),
      stageIn(PARTICIPANT, participants?.[0]?.status),
    ),

  evolve(state, facts, stamp) {
    const { status, lines, signatures, discounts, negotiation, rounds, ...rest } = facts;
    const { contracts, payments, refunds, settlements, participants, currency, ...details } = rest;
    return {
      status: lifecycle.merge(state.status, status, stamp),
      details: mergeFields(state.details, details, stamp),
      named: mergeCurrency(state.named, currency ?? currencyNamedBy(details.total), stamp),
      lines: mergeRoster(state.lines, lines, stamp),
      signatures: mergeRoster(state.signatures, signatures, stamp),
      discounts: mergeEntries(state.discounts, discounts, stamp),
      negotiation: mergeFields(state.negotiation, negotiation, stamp),
      rounds: mergeEntries(state.rounds, rounds, stamp),
      contracts: mergeEntries(state.contracts, contracts, stamp),
      payments: mergeEntries(state.payments, payments, stamp),
      refunds: mergeEntries(state.refunds, refunds, stamp),
      settlements: mergeEntries(state.settlements, settlements, stamp),
      participants: mergeEntries(state.participants, participants, stamp),
    };
  },

  view(state) {
    const details = valuesOf(StatedDetails, state.details);
    const received = entriesOf(StatedTransfer, state.payments);
    // A deal may be paid in another currency than its own, so a payment's is the second choice.
    const currency =
      currencyIn(state.named) ?? currencyNamedBy(...received.map(({ amount }) => amount));
    const payments = allInCurrency(received, currency);
    const refunds = allInCurrency(entriesOf(StatedTransfer, state.refunds), currency);
    return {
      status: lifecycle.statusOf(state.status),
      ...details,
      subtotal: inCurrency(details.subtotal, currency),
      total: inCurrency(details.total, currency),
      currency: currency ?? null,
      paid: sum(payments.map(({ amount }) => amount)),
      refunded: sum(refunds.map(({ amount }) => amount)),
      lines: membersOf(StatedLine, state.lines).map((line) => ({
        ...line,
        unitPrice: inCurrency(line.unitPrice, currency),
      })),
      signatures: membersOf(Signature, state.signatures),
      discounts: allInCurrency(entriesOf(StatedDiscount, state.discounts), currency),
      negotiation: negotiationOf(state),
      contract: newestContract(state),
      contracts: entriesOf(Contract, state.contracts),
      payments,
      refunds,
      settlements: allInCurrency(entriesOf(StatedSettlement, state.settlements), currency),
      participants: entriesOf(Participant, state.participants),
    };
  },
};

function negotiationOf(state: DealState): DealView['negotiation'] {
  const negotiation = groupOf(Negotiation, state.negotiation);
  // Shorter ids first puts round 10 after round 9.
  const rounds = entriesOf(Round, state.rounds).sort((a, b) => a.id.length - b.id.length);
  return negotiation && { ...negotiation, rounds };
}

function newestContract({ contracts }: DealState): DealView['contract'] {
  const [newest] = Object.entries(contracts).sort(
    ([idA, a], [idB, b]) => compareStamps(lastSeen(b), lastSeen(a)) || (idA < idB ? -1 : 1),
  );
  return newest ? valuesOf(Contract, newest[1]) : null;
}
