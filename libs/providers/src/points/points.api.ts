import { atLeast, is, type Report, report } from '#event-sourcing';
import { ifReadable } from '#inbox';
import { type Hold, order, type OrderFacts, type PaymentGateway } from '#order';
import { quote } from '#platform';
import { type ApiRequest, type Http, NeedsPerson, path, type Reply } from '#sagas';
import type { PointsSettings } from './points.settings';

const MONEY_TAKEN = ['captured', 'approved', 'partially_refunded', 'fully_refunded'];

export class PointsApi implements PaymentGateway {
  constructor(
    private readonly http: Http,
    private readonly settings: PointsSettings,
  ) {}

  async hold(id: string): Promise<Hold> {
    const reply = await this.send('read_order', 'GET', path`/orders/${id}`);
    const status = reply.json().get('data').get('order_status').id();
    if (status === 'authorized') return { state: 'held', reports: [], voided: [] };
    if (status === 'cancelled') return { state: 'released', reports: [cancelled(id, reply)] };
    if (MONEY_TAKEN.includes(status)) return { state: 'captured', reports: [captured(id, reply)] };
    throw new NeedsPerson(`Points gives the order's status as ${quote(status, 30)}`);
  }

  async capture(id: string): Promise<Report> {
    return captured(id, await this.send('capture', 'POST', path`/orders/${id}/capture`, {}));
  }

  async void(id: string): Promise<Report> {
    return cancelled(id, await this.send('void', 'POST', path`/orders/${id}/cancel`, {}));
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
