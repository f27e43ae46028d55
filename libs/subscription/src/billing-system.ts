import { Port } from '#sagas';

export interface Arrears {
  state: 'active' | 'paused' | 'past_due' | 'suspended' | 'cancelled' | 'expired';
  retryCount: number | null;
  graceEndsAt: string | null;
}

/** A provider that charges for subscriptions. */
export interface BillingSystem {
  arrears(subscriptionId: string): Promise<Arrears>;
  /** Whether the reply shows the subscription to be paid up, and if not, what it says of that. */
  retryPayment(subscriptionId: string): Promise<{ isPaid: boolean; decline?: string }>;
}

export const billingSystem = new Port<BillingSystem>('billing');
