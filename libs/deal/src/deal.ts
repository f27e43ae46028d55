import {
  type Aggregate,
  type Claims,
  compareStamps,
  emptyRoster,
  type Entries,
  entriesOf,
  type Fields,
  groupOf,
  jointStage,
  lastSeen,
  membersOf,
  mergeEntries,
  mergeFields,
  mergeRoster,
  type Roster,
  stageIn,
  sum,
  Transfer,
  valuesOf,
} from '#event-sourcing';
import { type DealEvent, events } from './deal.events';
import {
  CONTRACT,
  Contract,
  DealFacts,
  DealView,
  Details,
  Discount,
  lifecycle,
  Line,
  NEGOTIATION,
  Negotiation,
  PARTICIPANT,
  Participant,
  Round,
  SETTLEMENT,
  Settlement,
  Signature,
} from './deal.facts';

export type { DealEvent, DealFacts, DealView };

interface DealState {
  status: Claims;
  details: Fields<typeof Details>;
  lines: Roster<typeof Line>;
  signatures: Roster<typeof Signature>;
  discounts: Entries<typeof Discount>;
  negotiation: Fields<typeof Negotiation>;
  rounds: Entries<typeof Round>;
  contracts: Entries<typeof Contract>;
  payments: Entries<typeof Transfer>;
  refunds: Entries<typeof Transfer>;
  settlements: Entries<typeof Settlement>;
  participants: Entries<typeof Participant>;
}

export const deal: Aggregate<DealFacts, DealState, DealView, DealEvent> = {
  name: 'deal',
  kind: 'deals',
  version: 1,
  statuses: lifecycle.statuses,
  events,
  factsSchema: DealFacts,
  viewSchema: DealView,
  initial: {
    status: {},
    details: {},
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
    const { contracts, payments, refunds, settlements, participants, ...details } = rest;
    return {
      status: lifecycle.merge(state.status, status, stamp),
      details: mergeFields(state.details, details, stamp),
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
    const payments = entriesOf(Transfer, state.payments);
    const refunds = entriesOf(Transfer, state.refunds);
    return {
      status: lifecycle.statusOf(state.status),
      ...valuesOf(Details, state.details),
      paid: sum(payments.map(({ amount }) => amount)),
      refunded: sum(refunds.map(({ amount }) => amount)),
      lines: membersOf(Line, state.lines),
      signatures: membersOf(Signature, state.signatures),
      discounts: entriesOf(Discount, state.discounts),
      negotiation: negotiationOf(state),
      contract: newestContract(state),
      contracts: entriesOf(Contract, state.contracts),
      payments,
      refunds,
      settlements: entriesOf(Settlement, state.settlements),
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
