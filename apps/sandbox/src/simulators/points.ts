import { type Answer, type Call, type Route, Simulator } from './simulator';

interface Order {
  id: number;
  uuid: string;
  order_number: string;
  total_price: number;
  order_status: string;
  created_at: string;
  updated_at: string;
}

export class PointsSimulator extends Simulator {
  readonly orders = new Map<string, Order>();
  /** In halalas, by order. No read shows them. */
  readonly refunds = new Map<string, number[]>();
  /** Whether a refund's webhook has `left_amount`, which is optional. */
  tellsWhatIsLeft = false;

  protected readonly routes: Route[] = [
    {
      operation: 'read_order',
      method: 'GET',
      path: /^\/orders\/([^/]+)$/,
      handle: (call) => this.withOrder(call, () => undefined),
    },
    {
      operation: 'capture',
      method: 'POST',
      path: /^\/orders\/([^/]+)\/capture$/,
      handle: (call) =>
        this.withOrder(call, ({ uuid, order_status: status }) =>
          status === 'cancelled' ? refused('The order is cancelled') : this.capture(uuid),
        ),
    },
    {
      operation: 'void',
      method: 'POST',
      path: /^\/orders\/([^/]+)\/cancel$/,
      handle: (call) =>
        this.withOrder(call, ({ uuid, order_status: status }) =>
          status === 'cancelled' ? refused('The order is cancelled') : this.cancel(uuid),
        ),
    },
    {
      operation: 'refund',
      method: 'POST',
      path: /^\/orders\/([^/]+)\/refund$/,
      handle: (call) =>
        this.withOrder(call, ({ uuid }) => {
          const { amount, reason } = call.json;
          const halalas = amount === undefined ? this.left(uuid) : Math.round(Number(amount) * 100);
          return halalas > 0 && halalas <= this.left(uuid)
            ? this.refund(uuid, halalas, reason)
            : refused('The amount cannot be refunded');
        }),
    },
  ];

  authorize(uuid: string, total = 120.5): void {
    this.open(uuid, total);
    this.change(uuid, 'authorized', 'authorized');
  }

  /** A checkout that is paid in one step. */
  sell(uuid: string, total = 120.5): void {
    this.open(uuid, total);
    this.change(uuid, 'approved', 'approved');
  }

  refund(uuid: string, halalas: number, reason?: unknown): undefined {
    this.record('refund', uuid);
    this.refunds.set(uuid, [...(this.refunds.get(uuid) ?? []), halalas]);
    const left = this.left(uuid);
    this.change(uuid, 'refunded', left > 0 ? 'partially_refunded' : 'fully_refunded', {
      refund_amount: halalas / 100,
      reason,
      ...(this.tellsWhatIsLeft && { left_amount: left / 100 }),
    });
  }

  /** The halalas that can still be refunded. */
  left(uuid: string): number {
    const { total_price: total, order_status: status } = this.orders.get(uuid) as Order;
    if (!['approved', 'captured', 'partially_refunded'].includes(status)) return 0;
    return (this.refunds.get(uuid) ?? []).reduce(
      (left, each) => left - each,
      Math.round(total * 100),
    );
  }

  capture(uuid: string): undefined {
    this.record('capture', uuid);
    this.change(uuid, 'captured', 'captured');
  }

  cancel(uuid: string): undefined {
    this.record('void', uuid);
    this.change(uuid, 'cancelled', 'cancelled');
  }

  /** The merchant sets a shipping status, such as `delivery_is_in_progress`. */
  setShipping(uuid: string, status: string): void {
    this.change(uuid, 'shipping_status_updated', undefined, { status });
  }

  protected refuseCredentials({ headers }: Call): Answer | undefined {
    const given = headers['x-api-key'];
    return given === this.key ? undefined : refused('No valid key', given ? 401 : 400);
  }

  protected decline(): Answer {
    return refused('The payment was declined');
  }

  private open(uuid: string, total: number): void {
    const now = new Date().toISOString();
    const id = this.orders.size + 1;
    const known = { id, uuid, order_number: `PT-${id}`, total_price: total };
    this.orders.set(uuid, { ...known, order_status: 'new', created_at: now, updated_at: now });
  }

  private change(uuid: string, event: string, status?: string, extra: object = {}): void {
    const order = this.orders.get(uuid) as Order;
    order.order_status = status ?? order.order_status;
    order.updated_at = new Date().toISOString();
    // A webhook's `id` is the API's `uuid`.
    const { uuid: id, ...rest } = order;
    const sent = { ...rest, id, type: 'replacing', payment_status: 'fully_paid', ...extra };
    this.onWebhook({ event, order: sent, timestamp: order.updated_at });
  }

  private withOrder(
    { params: [uuid = ''] }: Call,
    act: (order: Order) => Answer | undefined,
  ): Answer {
    const order = this.orders.get(uuid);
    if (!order) return refused('No such order', 404);
    return (
      act(order) ?? { body: { status: true, message: '', appended_data: {}, data: { ...order } } }
    );
  }
}

function refused(message: string, status = 422): Answer {
  return { status, body: { status: false, message, appended_data: {}, data: null } };
}
