import type { Report } from '#domain';
import { Choice, Duration } from '#settings';

const TRIGGERS = ['manual', 'authorized', 'shipped'] as const;

export class CaptureSettings {
  @Choice(TRIGGERS)
  when: (typeof TRIGGERS)[number] = 'manual';

  /** A wait between the trigger and the capture. */
  @Duration()
  after = 0;

  /** The age at which a hold that is still waiting needs attention. */
  @Duration()
  holdWarning = 5 * 86_400_000;
}

/** What the provider says of an order's money now. */
export type Hold =
  | { state: 'held'; /** When the provider will capture by itself. */ capturesAt?: string | null }
  | { state: 'captured' | 'released'; report: Report };

/** A provider that authorizes first and captures later. */
export interface PaymentApi {
  /** Throws `NeedsPerson` if the order is in none of the states of a hold. */
  hold(orderId: string): Promise<Hold>;
  capture(orderId: string): Promise<Report>;
  void(orderId: string, authorizationId: string | null): Promise<Report>;
  /** Whether `hold` would say `released` after a void. */
  showsVoids: boolean;
}
