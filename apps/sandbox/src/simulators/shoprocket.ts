import { type Answer, type Call, type Route, Simulator } from './simulator';

const CHANGES = {
  paid: (at: string) => ({ paymentStatus: 'paid', paidAt: at }),
  fulfilled: (at: string) => ({ fulfillmentStatus: 'fulfilled', fulfilledAt: at }),
  cancelled: (at: string) => ({ paymentStatus: 'cancelled', cancelledAt: at }),
};
/** The fields that the documented list shows, beside `customerEmail`. */
const LISTED = ['id', 'orderNumber', 'paymentStatus', 'fulfillmentStatus', 'currency', 'totals'];
const REASONS: unknown[] = [undefined, 'customer_request', 'duplicate', 'fraudulent', 'other'];
const TOTAL = 3600;
const CUSTOMER = { email: 'robin@example.com', firstName: 'Robin', lastName: 'Example' };

type Order = Record<string, unknown> & { createdAt: string };

export class ShoprocketSimulator extends Simulator {
  readonly orders = new Map<string, Order>();
  /** In pence, by order. A read shows only their sum. */
  readonly refunds = new Map<string, number[]>();
  private serial = 0;

  protected readonly routes: Route[] = [
    {
      operation: 'list_orders',
      method: 'GET',
      path: /^\/orders$/,
      handle: ({ query }) => this.list(query),
    },
    {
      operation: 'read_order',
      method: 'GET',
      path: /^\/orders\/([^/]+)$/,
      handle: ({ params: [id = ''] }) => {
        const data = this.orders.get(id);
        return data ? { body: { data } } : failure(404, 'not_found');
      },
    },
    {
      operation: 'refund',
      method: 'POST',
      path: /^\/orders\/([^/]+)\/refund$/,
      handle: ({ params: [id = ''], json: { amount = TOTAL, reason } }) => {
        if (!this.orders.has(id)) return failure(404, 'not_found');
        const fits =
          Number.isInteger(amount) && Number(amount) > 0 && Number(amount) <= this.left(id);
        return fits && REASONS.includes(reason)
          ? { body: { data: this.refund(id, Number(amount), reason) } }
          : failure(422, 'validation_failed');
      },
    },
  ];

  place(id: string, at = new Date()): void {
    this.orders.set(id, {
      id,
      orderNumber: String(5001 + this.orders.size),
      paymentStatus: 'pending',
      fulfillmentStatus: 'unfulfilled',
      currency: 'GBP',
      totals: { total: pounds(TOTAL) },
      customer: CUSTOMER,
      items: [{ sku: 'MUG-2', productName: 'Stoneware mug', quantity: 2, price: pounds(1800) }],
      createdAt: at.toISOString(),
      paidAt: null,
    });
    this.emit(id, 'created', at);
  }

  change(id: string, event: keyof typeof CHANGES, at = new Date()): void {
    Object.assign(this.orders.get(id) as Order, CHANGES[event](at.toISOString()));
    this.emit(id, event, at);
  }

  /** Gives the reply's `data`. The webhook has the order, which doesn't list its refunds. */
  refund(id: string, pence: number, reason?: unknown): object {
    const at = new Date();
    this.record('refund', id);
    const left = this.left(id) - pence;
    this.refunds.set(id, [...(this.refunds.get(id) ?? []), pence]);
    const paymentStatus = left > 0 ? 'partially_refunded' : 'refunded';
    const changes = { paymentStatus, refunded: pounds(TOTAL - left) };
    Object.assign(this.orders.get(id) as Order, changes);
    this.emit(id, 'refunded', at);
    const refund = {
      id: `ref_${this.serial}`,
      amount: pounds(pence),
      reason,
      createdAt: at.toISOString(),
    };
    return { id, ...changes, refund };
  }

  /** The pence that can still be refunded. */
  left(id: string): number {
    const status = this.orders.get(id)?.paymentStatus;
    if (status !== 'paid' && status !== 'partially_refunded') return 0;
    return (this.refunds.get(id) ?? []).reduce((left, each) => left - each, TOTAL);
  }

  protected refuseCredentials({ headers }: Call): Answer | undefined {
    const isKnown = headers.authorization === `Bearer ${this.key}`;
    return isKnown ? undefined : failure(401, 'unauthorized');
  }

  protected decline(): Answer {
    return failure(403, 'forbidden');
  }

  private list(query: URLSearchParams): Answer {
    const [after, before] = [query.get('createdAfter') ?? '', query.get('createdBefore')];
    const all = [...this.orders.values()]
      .filter(({ createdAt }) => createdAt > after && (!before || createdAt < before))
      .sort((a, b) => b.createdAt.localeCompare(a.createdAt));
    const currentPage = Number(query.get('page') ?? 1);
    const perPage = Math.min(Number(query.get('perPage') ?? 20), 100);
    const data = all.slice((currentPage - 1) * perPage, currentPage * perPage).map((order) => ({
      ...Object.fromEntries(LISTED.map((name) => [name, order[name]])),
      customerEmail: CUSTOMER.email,
      createdAt: order.createdAt,
    }));
    const lastPage = Math.max(1, Math.ceil(all.length / perPage));
    return { body: { data, meta: { currentPage, perPage, total: all.length, lastPage } } };
  }

  private emit(id: string, event: string, at: Date): void {
    const envelope = { id: `evt_${++this.serial}`, type: `order.${event}`, storeId: 'str_1' };
    this.onWebhook({ ...envelope, createdAt: at.toISOString(), data: { ...this.orders.get(id) } });
  }
}

function pounds(amount: number): object {
  return { amount, currency: 'GBP' };
}

function failure(status: number, code: string): Answer {
  return { status, body: { error: { code, message: code.replaceAll('_', ' ') } } };
}
