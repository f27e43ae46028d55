import { type Static, Type } from '@sinclair/typebox';
import {
  Amount,
  Changes,
  Currency,
  FreeForm,
  Lifecycle,
  Nullable,
  OneOf,
  PersonalText,
  Quantity,
  RosterChange,
  StatedAmount,
  StatedTransfer,
  Text,
  Time,
  Transfer,
} from '#event-sourcing';

// A closed deal can still be cancelled.
export const lifecycle = new Lifecycle({
  open: [
    'draft',
    'in_progress',
    'partially_accepted',
    'pending_signature',
    'awaiting_signatures',
    'pending_payment',
  ],
  final: ['expired', 'closed', 'cancelled'],
});

// The stages of a deal's parts, earliest first. The newest report gives the status; these break ties.
export const NEGOTIATION = ['proposed', 'countered', 'expired', 'rejected', 'accepted'] as const;
export const CONTRACT = ['signed', 'active', 'terminated'] as const;
export const SETTLEMENT = ['created', 'initiated', 'failed', 'completed'] as const;
export const PARTICIPANT = ['invited', 'accepted', 'withdrawn', 'completed'] as const;

const id = Type.String();
const Terms = FreeForm('As the parties wrote them');

const Line = Type.Object({
  id,
  productId: Text,
  name: Text,
  quantity: Quantity,
  unitPrice: Amount,
});
const Discount = Type.Object({
  id,
  percent: Quantity,
  amount: Amount,
  code: Text,
  description: PersonalText,
});
export const Signature = Type.Object({ id, signerType: Text, signedAt: Time });
export const Negotiation = Type.Object({
  status: Nullable(OneOf(NEGOTIATION)),
  /** The newest on the table, or those agreed. */
  terms: Terms,
  reason: PersonalText,
});
/** Its id is its number. */
export const Round = Type.Object({
  id,
  proposer: PersonalText,
  terms: Terms,
  message: PersonalText,
  expiresAt: Time,
});
export const Contract = Type.Object({
  id,
  status: Nullable(OneOf(CONTRACT)),
  signedBy: PersonalText,
  signedAt: Time,
  tamperDetectedAt: Time,
});
const Settlement = Type.Object({ id, status: Nullable(OneOf(SETTLEMENT)), amount: Amount });
export const Participant = Type.Object({ id, status: Nullable(OneOf(PARTICIPANT)), role: Text });
const Details = Type.Object({
  providerStatus: Text,
  title: PersonalText,
  customerId: Text,
  subtotal: Amount,
  total: Amount,
  fulfilledAt: Time,
});

// As reported: an amount may name no currency.
const amount = StatedAmount;
export const StatedLine = Type.Object({ ...Line.properties, unitPrice: amount });
export const StatedDiscount = Type.Object({ ...Discount.properties, amount });
export const StatedSettlement = Type.Object({ ...Settlement.properties, amount });
export const StatedDetails = Type.Object({
  ...Details.properties,
  subtotal: amount,
  total: amount,
});

export const DealFacts = Type.Partial(
  Type.Object({
    status: lifecycle.claimSchema,
    ...StatedDetails.properties,
    currency: Currency,
    lines: RosterChange(StatedLine),
    signatures: RosterChange(Signature),
    discounts: Changes(StatedDiscount),
    negotiation: Type.Partial(Negotiation),
    rounds: Changes(Round),
    contracts: Changes(Contract),
    payments: Changes(StatedTransfer),
    refunds: Changes(StatedTransfer),
    settlements: Changes(StatedSettlement),
    participants: Changes(Participant),
  }),
);
export const DealView = Type.Object({
  status: lifecycle.statusSchema,
  ...Details.properties,
  currency: Nullable(Currency),
  paid: Amount,
  refunded: Amount,
  lines: Type.Array(Line),
  signatures: Type.Array(Signature),
  discounts: Type.Array(Discount),
  negotiation: Nullable(Type.Object({ ...Negotiation.properties, rounds: Type.Array(Round) })),
  /** The one of `contracts` that the provider spoke of last. */
  contract: Nullable(Contract),
  contracts: Type.Array(Contract),
  payments: Type.Array(Transfer),
  refunds: Type.Array(Transfer),
  settlements: Type.Array(Settlement),
  participants: Type.Array(Participant),
});
export type DealFacts = Static<typeof DealFacts>;
export type DealView = Static<typeof DealView>;
