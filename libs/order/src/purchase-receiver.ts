import { fromMajorUnits, type Money } from '#event-sourcing';
import { Port } from '#sagas';
import type { OrderView } from './order';

/** It is stored with the flow's steps, so the customer's data is read only when it is sent. */
export interface Sale {
  source: string;
  orderId: string;
  paidAt: string;
  value: Money;
  /** No request for it left before this. */
  readyAt: string;
}

export type Purchase = Sale & Pick<OrderView, 'number' | 'customer' | 'lines'>;

/** A provider that counts conversions. Sending a purchase again must not count it twice. */
export interface PurchaseReceiver {
  /** Without it, each purchase is sent by itself. */
  batch?: { size: number; gatherMs: number };
  /** It is told nothing of the customer, so it also gets the purchase of one who is erased. */
  omitsCustomer?: boolean;
  /** For each purchase, in order: why it was not taken, or nothing if it was. */
  send(purchases: Purchase[], now: string): Promise<(Error | undefined)[]>;
}

export const purchaseReceiver = new Port<PurchaseReceiver>('purchases');

/** For an API that takes a JSON number. One division gives the number that prints as the decimal. */
export function inMajorUnits({ amount, currency }: Money): number {
  return amount / fromMajorUnits('1', currency).amount;
}
