import { atLeast, is, type Money, type Report, report } from '#event-sourcing';
import { ifReadable } from '#inbox';
import {
  type Balance,
  type Hold,
  inMajorUnits,
  order,
  type OrderFacts,
  type PaymentGateway,
  type Receipt,
  type RefundGateway,
} from '#order';
import { lookup, quote } from '#platform';
import { type ApiRequest, type Http, NeedsPerson, OutcomeUnknown, path, type Reply } from '#sagas';
import type { PointsSettings } from './points.settings';

const MONEY_TAKEN: Record<string, Balance['state']> = {
  captured: 'paid',
  approved: 'paid',
  partially_refunded: 'partially_refunded',
  fully_refunded: 'refunded',
};

export class PointsApi implements PaymentGateway, RefundGateway {
  constructor(
    private readonly http: Http,
    private readonly settings: PointsSettings,
  ) {}

  async hold(id: string): Promise<Hold> {
    const reply = await this.send('read_order', 'GET', path`/orders/${id}`);
    const status = reply.json().get('data').get('order_status').id();
    if (status === 'authorized') return { state: 'held', reports: [], voided: [] };
    if (status === 'cancelled') return { state: 'released', reports: [cancelled(id, reply)] };
    if (lookup(MONEY_TAKEN, status)) return { state: 'captured', reports: [captured(id, reply)] };
    throw new NeedsPerson(`Points gives the order's status as ${quote(status, 30)}`);
  }

  async capture(id: string): Promise<Report> {
    return captured(id, await this.send('capture', 'POST', path`/orders/${id}/capture`, {}));
  }

  async void(id: string): Promise<Report> {
    return cancelled(id, await this.send('void', 'POST', path`/orders/${id}/cancel`, {}));
  }

  /** An order is not known to show how much of it is refunded. */
  async balance(id: string): Promise<Balance> {
    const reply = await this.send('read_order', 'GET', path`/orders/${id}`);
    const data = reply.json().get('data');
    const providerStatus = data.get('order_status').id();
    const state = lookup(MONEY_TAKEN, providerStatus) ?? 'not_paid';
    return { state, providerStatus, paid: data.get('total_price').money(), at: timeIn(reply) };
  }

  /** Always with an amount: a "full refund" of a partly refunded order is not described. */
  async refund(id: string, money: Money, reason: string | undefined): Promise<Receipt> {
    const json = { amount: inMajorUnits(money), reason };
    const reply = await this.send('refund', 'POST', path`/orders/${id}/refund`, json);
    if (reply.json().get('status').value !== true)
      throw new OutcomeUnknown('The reply does not say whether the refund was made');
    return { at: timeIn(reply) };
  }

  private send(
    operation: string,
    method: ApiRequest['method'],
    to: string,
    json?: object,
  ): Promise<Reply> {
    const headers = { 'x-api-key': this.settings.api?.key ?? '' };
    return this.http.send({ operation, method, path: to, headers, json, refusal });
  }
}

function refusal(reply: Reply): string | undefined {
  return reply.status < 300 && reply.json().get('status').value === false ? 'error' : undefined;
}

function timeIn(reply: Reply): string | null | undefined {
  return ifReadable(() => reply.json().get('data').get('updated_at').time());
}

/** `atLeast`, so that it never outranks a refund. */
function captured(id: string, reply: Reply): Report<OrderFacts> {
  const facts = { status: atLeast('confirmed'), paymentStatus: atLeast('paid') };
  return report(order, 'OrderCaptured', id, timeIn(reply), facts);
}

function cancelled(id: string, reply: Reply): Report<OrderFacts> {
  return report(order, 'OrderVoided', id, timeIn(reply), { status: is('cancelled') });
}
