import { DateTime } from 'luxon';
import { type Answer, type Call, type Route, Simulator } from './simulator';

interface Order {
  order_id: string;
  date_created: string;
  date_authorized: string | null;
  date_auto_capture: string | null;
  date_capture: string | null;
  date_ordered: string | null;
}

interface Payment {
  order: Order;
  total: string;
  /** The approved authorizations that are neither captured nor voided. */
  holds: Set<string>;
  capturesWhenShipped: boolean;
}

type Shipment = Record<string, unknown> & { shipment_id: string; order_id: string };

export interface Authorizing {
  /** 100 approved, 101 pending 3-D Secure, 200 declined. */
  responseCode?: number;
  total?: string;
  /** The order has Vrio's "On Shipment Shipped" trigger. */
  capturesWhenShipped?: boolean;
  at?: Date;
}

/** Vrio's replies echo what went to the gateway. Tests look for this where it must not be. */
export const GATEWAY_TEXT = 'ccnumber=4000000000000077&cvv=737';

export class VrioSimulator extends Simulator {
  readonly payments = new Map<string, Payment>();
  readonly shipments = new Map<string, Shipment>();
  /** The most orders that a search gives, whatever `limit` asks for. */
  searchLimit = Infinity;
  /** The order of each approved authorization. */
  private readonly authorizations = new Map<string, string>();
  private serial = 9_000_000;

  protected readonly routes: Route[] = [
    {
      operation: 'list_orders',
      method: 'GET',
      path: /^\/orders$/,
      handle: ({ query }) => {
        const [from, to] = [query.get('date_created_from') ?? '', query.get('date_created_to')];
        const all = [...this.payments.values()]
          .map(({ order }) => order)
          .filter(({ date_created: at }) => at >= from && (!to || at <= to));
        const orders = all.slice(0, Math.min(Number(query.get('limit') ?? 25), this.searchLimit));
        return { body: { total: all.length, orders } };
      },
    },
    {
      operation: 'read_order',
      method: 'GET',
      path: /^\/orders\/([^/]+)$/,
      handle: ({ params: [id = ''] }) => {
        const order = this.payments.get(id)?.order;
        return order ? { body: order } : failure(404, 'not_found');
      },
    },
    {
      operation: 'capture',
      method: 'POST',
      path: /^\/orders\/([^/]+)\/capture$/,
      handle: ({ params: [id = ''] }) => this.capture(id),
    },
    {
      operation: 'void',
      method: 'POST',
      path: /^\/transactions\/([^/]+)\/void$/,
      handle: ({ params: [id = ''] }) => this.void(id),
    },
    {
      operation: 'read_shipment',
      method: 'GET',
      path: /^\/shipments$/,
      handle: ({ query }) => {
        const found = this.shipments.get(query.get('shipment_id') ?? '');
        return { body: { total: found ? 1 : 0, shipments: found ? [found] : [] } };
      },
    },
    {
      operation: 'track',
      method: 'POST',
      path: /^\/shipments\/([^/]+)\/track$/,
      handle: ({ params: [id = ''], json }) => this.track(id, json),
    },
  ];

  constructor(private readonly timezone = 'UTC') {
    super();
  }

  /** Gives the transaction's id. */
  authorize(orderId: string, how: Authorizing = {}): string {
    const { responseCode = 100, total = '25.00', capturesWhenShipped = false, at } = how;
    const dates = { date_auto_capture: null, date_capture: null, date_ordered: null };
    const order = {
      order_id: orderId,
      date_created: this.time(at),
      date_authorized: null,
      ...dates,
    };
    const payment = this.payments.get(orderId) ?? { order, holds: new Set<string>() };
    const held: Payment = { ...payment, total, capturesWhenShipped };
    this.payments.set(orderId, held);
    const { transaction_id: id } = this.transact(held, 6, responseCode, at);
    if (responseCode === 100) {
      held.order.date_authorized = this.time(at);
      held.holds.add(id);
      this.authorizations.set(id, orderId);
    }
    return id;
  }

  /** Vrio doesn't say that it refuses a second capture, so this takes the money again. */
  capture(orderId: string): Answer {
    const payment = this.payments.get(orderId);
    if (!payment?.holds.size && !payment?.order.date_capture)
      return failure(400, 'order_unauthorized');
    this.effects.push({ name: 'capture', id: orderId });
    payment.holds.clear();
    payment.order.date_capture = payment.order.date_ordered = this.time();
    return { body: { success: true, ...this.transact(payment, 7, 100), ...echo } };
  }

  /** Also reschedules and unskips. */
  schedule(id: string, orderId: string, date = new Date(), at?: Date): void {
    const known = this.shipments.get(id) ?? {
      shipment_id: id,
      order_id: orderId,
      shipment_tracking_id: null,
      date_cancel: null,
      shipment_items: [{ item_sku: 'KET-01', item_name: 'Enamel kettle', quantity: 1 }],
      customer_address_shipping: { address1: '77 Mill Street', city: 'Boise', country: 'US' },
    };
    this.shipments.set(id, known);
    const changes = { shipment_status_id: 'Pending Post', date_scheduled: this.time(date) };
    this.change(id, 'scheduled', { ...known, ...changes }, at);
  }

  skip(id: string, at?: Date): void {
    this.change(id, 'skipped', { shipment_status_id: 'Skipped' }, at);
  }

  cancel(id: string, at?: Date): void {
    this.change(
      id,
      'cancelled',
      { shipment_status_id: 'Cancelled', date_cancel: this.time(at) },
      at,
    );
  }

  moveTo(id: string, address: object, at?: Date): void {
    this.change(id, 'address_updated', { customer_address_shipping: address }, at);
  }

  protected refuseCredentials({ headers }: Call): Answer | undefined {
    if (!headers.hostname) return failure(403, 'forbidden');
    return headers['x-api-key'] === this.key ? undefined : failure(401, 'unauthorized');
  }

  protected decline({ operation, params: [id = ''] }: Call): Answer {
    const payment = operation === 'capture' && this.payments.get(id);
    if (!payment) return failure(400, 'processing_error');
    const transaction = { success: null, ...this.transact(payment, 7, 200), ...echo };
    return { status: 400, body: { error: { code: null, message: GATEWAY_TEXT, transaction } } };
  }

  private void(id: string): Answer {
    const orderId = this.authorizations.get(id) ?? '';
    if (!this.payments.get(orderId)?.holds.delete(id)) return failure(400, 'not_voidable');
    this.effects.push({ name: 'void', id: orderId });
    return { body: { success: true, response_code: 100, ...echo } };
  }

  private track(id: string, given: Record<string, unknown>): Answer {
    const shipment = this.shipments.get(id);
    if (!shipment) return failure(404, 'not_found');
    if (!given.shipment_tracking_id) return failure(400, 'missing_tracking');
    this.effects.push({ name: 'track', id });
    const { order_id } = shipment;
    const shipped = { order_id, shipment_status_id: 'Shipped', date_complete: this.time() };
    this.change(id, 'shipped', { ...shipped, ...given });
    const payment = this.payments.get(order_id);
    if (payment?.capturesWhenShipped && !payment.order.date_capture) this.capture(order_id);
    return { body: { success: true } };
  }

  private change(id: string, event: string, changes: object, at?: Date): void {
    Object.assign(this.shipments.get(id) ?? {}, changes);
    this.announce('shipment', event, { shipment_id: id, ...changes }, at);
  }

  private transact(
    { order, total }: Payment,
    type: number,
    responseCode: number,
    at?: Date,
  ): { transaction_id: string } {
    const transaction = {
      transaction_id: String(++this.serial),
      order_id: order.order_id,
      transaction_type_id: type,
      response_code: responseCode,
      transaction_total: total,
    };
    this.announce('transaction', 'completed', transaction, at);
    return transaction;
  }

  private announce(type: string, event: string, record: object, at?: Date): void {
    this.onWebhook({
      webhook_type: type,
      webhook_event: `${type}_${event}`,
      webhook_event_id: ++this.serial,
      webhook_event_date: this.time(at),
      webhook_data: { [type]: record },
    });
  }

  private time(date = new Date()): string {
    return DateTime.fromJSDate(date, { zone: this.timezone }).toFormat('yyyy-MM-dd HH:mm:ss');
  }
}

const echo = { gateway_request_text: GATEWAY_TEXT };

function failure(status: number, code: string): Answer {
  return { status, body: { error: { code, message: code.replaceAll('_', ' ') } } };
}
