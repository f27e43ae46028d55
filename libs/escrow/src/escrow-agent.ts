import { Port } from '#sagas';

export interface EscrowReading {
  state: 'held' | 'disputed' | 'expired' | 'refunded' | 'released';
  conditions: { id: string | null; type: string | null; fulfilled: boolean }[];
}

export type DealFailure = 'cancelled' | 'expired';

/** A provider that holds a deal's money until its conditions are met. */
export interface EscrowAgent {
  escrow(dealId: string, escrowId: string): Promise<EscrowReading>;
  /** How the deal came to nothing, if it did. */
  dealFailure(dealId: string): Promise<DealFailure | undefined>;
  fulfil(dealId: string, conditionId: string): Promise<void>;
  release(dealId: string): Promise<void>;
  refund(dealId: string, reason: 'manual' | 'deal_cancelled'): Promise<void>;
}

export const escrowAgent = new Port<EscrowAgent>('escrows');
