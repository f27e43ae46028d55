import type { Money } from '#event-sourcing';
import { type Field, ifReadable } from '#inbox';
import type { Balance, Receipt, RefundGateway } from '#order';
import { lookup } from '#platform';
import { type Http, path } from '#sagas';
import { dataIn } from '../polling/order-polling';
import { shoprocketOrders } from './shoprocket.polling';
import type { ShoprocketSettings } from './shoprocket.settings';

const STATES: Record<string, Balance['state']> = {
  paid: 'paid',
  succeeded: 'paid',
  partially_refunded: 'partially_refunded',
  refunded: 'refunded',
};
/** Shoprocket takes no other words. */
const REASONS = ['customer_request', 'duplicate', 'fraudulent', 'other'];
const REFUNDS = { name: 'refunds', rate: { requests: 30, perMs: 60_000 } };

export class ShoprocketApi implements RefundGateway {
  constructor(
    private readonly http: Http,
    private readonly settings: ShoprocketSettings,
  ) {}

  async balance(id: string): Promise<Balance> {
    const data = await shoprocketOrders.find({ http: this.http, settings: this.settings }, id);
    const providerStatus = data.get('paymentStatus').id();
    return {
      state: lookup(STATES, providerStatus) ?? 'not_paid',
      providerStatus,
      paid: moneyIn(data.get('totals').get('total')),
      refunded: moneyIn(data.get('refunded')),
    };
  }

  async refund(id: string, { amount }: Money, reason: string | undefined): Promise<Receipt> {
    const reply = await this.http.send({
      operation: 'refund',
      method: 'POST',
      path: path`/orders/${id}/refund`,
      headers: { authorization: `Bearer ${this.settings.api?.key}` },
      json: { amount, reason: reason && (REASONS.includes(reason) ? reason : 'other') },
      limit: REFUNDS,
      refusal: (each) => each.json().get('error').get('code').text(),
    });
    const data = dataIn(reply.json());
    return {
      id: data.get('refund').get('id').text(),
      refunded: moneyIn(data.get('refunded')),
      at: ifReadable(() => data.get('refund').get('createdAt').time()),
    };
  }
}

function moneyIn(field: Field): Money | null | undefined {
  return field.get('amount').minorUnits(field.get('currency').text());
}
