import type { Money, Report } from '#event-sourcing';
import { Port } from '#sagas';
import type { OrderFacts } from './order';

/** What the provider says of an order's money now. A part that its read doesn't show is left out. */
export interface Hold {
  state: 'held' | 'captured' | 'released';
  /** All that the read showed which bears on the money, oldest first. Some may be known already. */
  reports: Report<OrderFacts>[];
  /** When the provider will capture by itself. */
  capturesAt?: string | null;
  /** The ids of the authorizations that have been voided. */
  voided?: string[];
  /** The authorization that a capture would take. */
  authorizationId?: string;
  /** A capture that was declined since that authorization. */
  declineId?: string;
  /** The provider's word for an order that isn't cancelled, and isn't live either. */
  shelvedAs?: string;
  shipments?: ('waiting' | 'shipped' | 'returned' | 'cancelled')[];
}

/** A provider that authorizes first and captures later. */
export interface PaymentGateway {
  /** It may capture by itself when the order ships. */
  capturesOnShipment?: boolean;
  /** Throws `NeedsPerson` if the order is in none of the states of a hold. */
  hold(orderId: string): Promise<Hold>;
  capture(orderId: string): Promise<Report>;
  void(orderId: string, authorizationId: string | null): Promise<Report>;
}

export const paymentGateway = new Port<PaymentGateway>('payments');

/** What the provider says now of the money that it has taken for an order. */
export interface Balance {
  state: 'not_paid' | 'paid' | 'partially_refunded' | 'refunded';
  /** The provider's own word for that. */
  providerStatus: string;
  paid?: Money | null;
  /** The total so far, if the read shows it. */
  refunded?: Money | null;
  /** The provider's time. */
  at?: string | null;
}

/** What the reply to a refund shows. */
export interface Receipt {
  /** The refund's id, as its webhook would give it. */
  id?: string | null;
  /** The total so far, this refund included. */
  refunded?: Money | null;
  at?: string | null;
}

/** A provider that gives money back. It needn't have holds, so this is a port of its own. */
export interface RefundGateway {
  balance(orderId: string): Promise<Balance>;
  refund(orderId: string, amount: Money, reason: string | undefined): Promise<Receipt>;
}

export const refundGateway = new Port<RefundGateway>('refunds');
