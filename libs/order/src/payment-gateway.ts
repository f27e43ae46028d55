import type { OrderFacts, Report } from '#domain';
import { Choice, Duration } from '#settings';
import { WritingFlowSettings } from './dry-run';

const TRIGGERS = ['manual', 'authorized', 'shipped'] as const;

export class CaptureSettings extends WritingFlowSettings {
  @Choice(TRIGGERS)
  when: (typeof TRIGGERS)[number] = 'manual';

  /** A wait between the trigger and the capture. */
  @Duration()
  after = 0;

  /** The age at which a hold that is still waiting needs attention. */
  @Duration()
  holdWarning = 5 * 86_400_000;
}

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
export interface PaymentApi {
  /** Throws `NeedsPerson` if the order is in none of the states of a hold. */
  hold(orderId: string): Promise<Hold>;
  capture(orderId: string): Promise<Report>;
  void(orderId: string, authorizationId: string | null): Promise<Report>;
}
