import { DateTime } from 'luxon';
import { type Answer, type Call, type Route, Simulator } from './simulator';

const TRANSACTION_TYPES = { sale: 1, refund: 2, void: 3, authorization: 6, capture: 7 };
const ORDER_STATUSES = { cancelled: 2, complete: 3, rejected: 7 };
/** The API gives the number, and the documented webhooks give the name. */
const SHIPMENT_STATUSES = { 'Pending Post': 1, Cancelled: 3, Shipped: 4, Skipped: 9 };
const APPROVED = 100;
const DECLINED = 200;

interface Order {
  order_id: string;
  status_type_id: number | null;
  date_created: string;
  date_authorized: string | null;
  date_auto_capture: string | null;
  date_capture: string | null;
  date_ordered: string | null;
}

interface Transaction {
  transaction_id: string;
  order_id: string;
  transaction_type_id: number;
  transaction_parent_id: string | null;
  transaction_total: string;
  transaction_declined: boolean;
  response_code: number;
  gateway_response_description: string;
  date_complete: string;
}

interface Payment {
  order: Order;
  transactions: Transaction[];
  /** The approved authorizations that are neither captured nor voided, oldest first. */
  holds: Set<string>;
  capturesWhenShipped: boolean;
  captureDelayMs: number;
  declines: number;
}

type Shipment = Record<string, unknown> & { shipment_id: string; order_id: string };

interface Authorizing {
  /** 100 approved, 101 pending 3-D Secure, 200 declined. */
  responseCode?: number;
  total?: string;
  /** The order has Vrio's "On Shipment Shipped" trigger. */
  capturesWhenShipped?: boolean;
  /** How long after the tracking that trigger captures. */
  captureDelayMs?: number;
  /** How many captures the gateway declines, whoever asks for them. */
  declines?: number;
  /** Shown as `date_auto_capture`. The simulator doesn't capture then. */
  autoCaptureAt?: Date;
  at?: Date;
}

/** Vrio's replies echo what went to the gateway. Tests look for this where it must not be. */
export const GATEWAY_TEXT = 'ccnumber=4000000000000077&cvv=737';
export const DECLINE_REASON = 'The issuer will not honour this card';

export class VrioSimulator extends Simulator {
  readonly payments = new Map<string, Payment>();
  readonly shipments = new Map<string, Shipment>();
  /** The orders whose trigger has fired, and has yet to capture. */
  readonly pendingCaptures = new Set<string>();
  /** The most orders that a search gives, whatever `limit` asks for. */
  searchLimit = Infinity;
  readonly transactions = new Map<string, Transaction>();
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
      handle: ({ params: [id = ''], query }) => this.read(id, query.get('with')?.split(',') ?? []),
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
        return { body: { total: found ? 1 : 0, shipments: found ? [{ ...found }] : [] } };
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

  /** Gives the transaction's id. A further authorization keeps the order's trigger. */
  authorize(orderId: string, how: Authorizing = {}): string {
    const { responseCode = APPROVED, total = '25.00', autoCaptureAt, at } = how;
    const payment = this.paymentOf(orderId, at);
    payment.capturesWhenShipped = how.capturesWhenShipped ?? payment.capturesWhenShipped;
    payment.captureDelayMs = how.captureDelayMs ?? payment.captureDelayMs;
    payment.declines = how.declines ?? payment.declines;
    const transaction = this.transact(payment, 'authorization', { total, responseCode, at });
    if (responseCode === APPROVED) {
      payment.order.date_authorized = this.time(at);
      if (autoCaptureAt) payment.order.date_auto_capture = this.time(autoCaptureAt);
      payment.holds.add(transaction.transaction_id);
    }
    return this.completed(transaction, at).transaction_id;
  }

  /** Charges at once, with no hold. Gives the transaction's id. */
  sell(orderId: string, { total = '25.00', at }: Pick<Authorizing, 'total' | 'at'> = {}): string {
    return this.completed(this.sale(orderId, total, at), at).transaction_id;
  }

  /**
   * Takes the newest authorization and voids the others. Vrio doesn't say that it refuses a second
   * capture, or that of a cancelled order, so both take the money.
   */
  capture(orderId: string, at?: Date): Answer {
    const payment = this.payments.get(orderId);
    const parent = payment && this.capturable(payment);
    if (!parent) return failure(400, 'order_unauthorized');
    if (payment.declines > 0) {
      payment.declines--;
      return this.declineCapture(payment, parent, at);
    }
    this.record('capture', orderId);
    payment.holds.delete(parent.transaction_id);
    payment.order.date_capture = payment.order.date_ordered = this.time(at);
    payment.order.status_type_id ??= ORDER_STATUSES.complete;
    const transaction = this.completed(this.transact(payment, 'capture', { parent, at }), at);
    for (const id of payment.holds) this.releaseHold(payment, id, at);
    return { body: { success: true, ...transaction, ...echo } };
  }

  void(authorizationId: string, at?: Date): Answer {
    const payment = this.payments.get(this.transactions.get(authorizationId)?.order_id ?? '');
    if (!payment?.holds.has(authorizationId)) return failure(400, 'not_voidable');
    this.record('void', payment.order.order_id);
    return { body: { success: true, ...this.releaseHold(payment, authorizationId, at), ...echo } };
  }

  /** Of the order's newest sale or capture, and in full unless `total` is given. */
  refund(orderId: string, { total, at }: Pick<Authorizing, 'total' | 'at'> = {}): void {
    const payment = this.payments.get(orderId);
    const parent = payment && newestApproved(payment, 'sale', 'capture');
    if (!parent) throw new Error(`The order ${orderId} has no charge to refund`);
    this.record('refund', orderId);
    this.completed(this.transact(payment, 'refund', { parent, total, at }), at);
  }

  /** Vrio doesn't say that this touches the order's holds or shipments, so they stay. */
  cancelOrder(orderId: string, status: 'cancelled' | 'rejected' = 'cancelled', at?: Date): void {
    this.paymentOf(orderId, at).order.status_type_id = ORDER_STATUSES[status];
    this.editOrder(orderId, at);
  }

  /** Any edit, even of a note, is announced with the whole order. */
  editOrder(orderId: string, at?: Date): void {
    this.announce('order', 'updated', { ...this.paymentOf(orderId, at).order }, at);
  }

  /** Also reschedules and unskips. An order that is not known was sold before the test began. */
  schedule(id: string, orderId: string, date = new Date(), at?: Date): void {
    if (!this.payments.has(orderId)) this.sale(orderId, '25.00', at);
    const { order, capturesWhenShipped } = this.paymentOf(orderId);
    if (!order.date_ordered && !(capturesWhenShipped && order.date_authorized))
      throw new Error(`Vrio makes no shipment for ${orderId}: it is unpaid, and has no trigger`);
    const known = this.shipments.get(id) ?? {
      shipment_id: id,
      order_id: orderId,
      shipment_tracking_id: null,
      date_cancel: null,
      shipment_items: [{ item_sku: 'KET-01', item_name: 'Enamel kettle', quantity: 1 }],
      customer_address_shipping: { address1: '77 Mill Street', city: 'Boise', country: 'US' },
    };
    this.shipments.set(id, known);
    const changes = { ...known, date_scheduled: this.time(date), date_skip: null };
    this.change(id, 'scheduled', 'Pending Post', changes, at);
  }

  skip(id: string, at?: Date): void {
    this.change(id, 'skipped', 'Skipped', { date_skip: this.time(at) }, at);
  }

  cancel(id: string, at?: Date): void {
    this.change(id, 'cancelled', 'Cancelled', { date_cancel: this.time(at) }, at);
  }

  moveTo(id: string, address: object, at?: Date): void {
    this.change(id, 'address_updated', undefined, { customer_address_shipping: address }, at);
  }

  /** Tracking that is entered in Vrio itself. */
  ship(id: string, trackingNumber: string, at?: Date): void {
    this.track(id, { shipment_tracking_id: trackingNumber }, at);
  }

  authorizeReturn(id: string, at?: Date): void {
    this.change(id, 'rma', undefined, { date_rma: this.time(at) }, at);
  }

  protected refuseCredentials({ headers }: Call): Answer | undefined {
    if (!headers.hostname) return failure(403, 'forbidden');
    return headers['x-api-key'] === this.key ? undefined : failure(401, 'unauthorized');
  }

  protected decline({ operation, params: [id = ''] }: Call): Answer {
    const payment = operation === 'capture' ? this.payments.get(id) : undefined;
    const parent = payment && this.capturable(payment);
    return parent ? this.declineCapture(payment, parent) : failure(400, 'processing_error');
  }

  private read(id: string, lists: string[]): Answer {
    const payment = this.payments.get(id);
    if (!payment) return failure(404, 'not_found');
    const transactions = payment.transactions.map((each) => ({ ...each, ...echo }));
    const shipments = [...this.shipments.values()].filter(({ order_id }) => order_id === id);
    const body = {
      ...payment.order,
      ...(lists.includes('transactions') && { transactions }),
      ...(lists.includes('shipments') && { shipments }),
    };
    return { body: structuredClone(body) };
  }

  private paymentOf(orderId: string, at?: Date): Payment {
    const payment = this.payments.get(orderId) ?? {
      order: {
        order_id: orderId,
        status_type_id: null,
        date_created: this.time(at),
        date_authorized: null,
        date_auto_capture: null,
        date_capture: null,
        date_ordered: null,
      },
      transactions: [],
      holds: new Set<string>(),
      capturesWhenShipped: false,
      captureDelayMs: 0,
      declines: 0,
    };
    this.payments.set(orderId, payment);
    return payment;
  }

  private sale(orderId: string, total: string, at?: Date): Transaction {
    const payment = this.paymentOf(orderId, at);
    payment.order.date_ordered ??= this.time(at);
    payment.order.status_type_id ??= ORDER_STATUSES.complete;
    return this.transact(payment, 'sale', { total, at });
  }

  private capturable(payment: Payment): Transaction | undefined {
    const id =
      [...payment.holds].at(-1) ?? newestApproved(payment, 'capture')?.transaction_parent_id;
    return this.transactions.get(id ?? '');
  }

  private declineCapture(payment: Payment, parent: Transaction, at?: Date): Answer {
    const declined = this.transact(payment, 'capture', { parent, responseCode: DECLINED, at });
    const transaction = { success: null, ...this.completed(declined, at), ...echo };
    return { status: 400, body: { error: { code: null, message: DECLINE_REASON, transaction } } };
  }

  private releaseHold(payment: Payment, id: string, at?: Date): Transaction {
    payment.holds.delete(id);
    const parent = this.transactions.get(id);
    return this.completed(this.transact(payment, 'void', { parent, at }), at);
  }

  private track(id: string, given: Record<string, unknown>, at?: Date): Answer {
    const shipment = this.shipments.get(id);
    if (!shipment) return failure(404, 'not_found');
    if (!given.shipment_tracking_id) return failure(400, 'missing_tracking');
    this.record('track', id);
    const { order_id } = shipment;
    this.change(id, 'shipped', 'Shipped', { order_id, date_complete: this.time(at), ...given }, at);
    this.fireTrigger(this.paymentOf(order_id));
    return { body: { success: true } };
  }

  private fireTrigger({ order, holds, capturesWhenShipped, captureDelayMs }: Payment): void {
    if (!capturesWhenShipped || this.pendingCaptures.has(order.order_id)) return;
    const capture = (): void => {
      this.pendingCaptures.delete(order.order_id);
      if (!order.date_capture && holds.size > 0) this.byItself(() => this.capture(order.order_id));
    };
    this.pendingCaptures.add(order.order_id);
    if (captureDelayMs > 0) setTimeout(capture, captureDelayMs).unref();
    else capture();
  }

  private change(
    id: string,
    event: string,
    status: keyof typeof SHIPMENT_STATUSES | undefined,
    changes: object,
    at?: Date,
  ): void {
    const shipment = this.shipments.get(id);
    if (!shipment) throw new Error(`Vrio has no shipment ${id}`);
    Object.assign(shipment, changes, status && { shipment_status_id: SHIPMENT_STATUSES[status] });
    const sent = { shipment_id: id, ...changes, ...(status && { shipment_status_id: status }) };
    this.announce('shipment', event, sent, at);
  }

  private transact(
    payment: Payment,
    type: keyof typeof TRANSACTION_TYPES,
    how: Pick<Authorizing, 'total' | 'responseCode' | 'at'> & { parent?: Transaction },
  ): Transaction {
    const { parent, total = parent?.transaction_total ?? '', responseCode = APPROVED, at } = how;
    const descriptions: Record<number, string> = { 100: 'Approved', 200: DECLINE_REASON };
    const transaction = {
      transaction_id: String(++this.serial),
      order_id: payment.order.order_id,
      transaction_type_id: TRANSACTION_TYPES[type],
      transaction_parent_id: parent?.transaction_id ?? null,
      transaction_total: total,
      transaction_declined: responseCode === DECLINED,
      response_code: responseCode,
      gateway_response_description: descriptions[responseCode] ?? 'Awaiting verification',
      date_complete: this.time(at),
    };
    payment.transactions.push(transaction);
    this.transactions.set(transaction.transaction_id, transaction);
    return transaction;
  }

  private completed(transaction: Transaction, at?: Date): Transaction {
    this.announce('transaction', 'completed', { ...transaction }, at);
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

function newestApproved(
  { transactions }: Payment,
  ...types: (keyof typeof TRANSACTION_TYPES)[]
): Transaction | undefined {
  return transactions.findLast(
    ({ transaction_type_id: id, response_code: code }) =>
      code === APPROVED && types.some((type) => TRANSACTION_TYPES[type] === id),
  );
}

function failure(status: number, code: string): Answer {
  return { status, body: { error: { code, message: code.replaceAll('_', ' ') } } };
}
