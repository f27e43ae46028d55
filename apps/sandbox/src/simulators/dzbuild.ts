import { createHmac, hash } from 'node:crypto';
import { type Answer, type Call, type Route, Simulator } from './simulator';

const STORE_ID = 41;

interface Order {
  id: number;
  order_number: string;
  status: string;
  payment_status: string;
  payment_method: string;
  total: number;
  customer_name: string;
  customer_phone: string;
  created_at: string;
}

const CUSTOMER = { first_name: 'Samia', last_name: 'Example', phone: '0555000111' };

export class DzbuildSimulator extends Simulator {
  readonly publicKey = 'dzpub_simulated';
  readonly signingSecret = 'simulated-signing-secret';
  readonly orders = new Map<number, Order>();
  /** DZBuild does so with a `since` that it can't read. */
  ignoresSince = false;
  /** Its page calls a nonce single-use, yet says that a repeat is ignored. Set this to refuse one. */
  usedNonceAnswer: Answer | undefined;
  private readonly nonces = new Set<unknown>();

  protected readonly routes: Route[] = [
    {
      operation: 'send_purchase',
      method: 'POST',
      path: /^\/events$/,
      handle: ({ json }) => this.track(json),
    },
    {
      operation: 'list_orders',
      method: 'GET',
      path: /^\/orders$/,
      handle: ({ query }) => {
        const since = this.ignoresSince ? '' : timeOf(new Date(query.get('since') ?? 0));
        const young = [...this.orders.values()].filter(({ created_at }) => created_at >= since);
        return pageOf(
          young.sort((a, b) => b.created_at.localeCompare(a.created_at)),
          query,
        );
      },
    },
    {
      operation: 'read_order',
      method: 'GET',
      path: /^\/orders\/(\d+)$/,
      handle: ({ params: [id] }) => {
        const order = this.orders.get(Number(id));
        const items = [{ sku: 'DATES-1', product_name: 'Dates', quantity: 2, price: 1200 }];
        return order ? { body: { data: { ...order, items } } } : failure(404, 'not_found');
      },
    },
    {
      operation: 'find_customer',
      method: 'GET',
      path: /^\/customers$/,
      handle: ({ query }) => {
        const customer = { id: 1, ...CUSTOMER, email: 'samia@example.com', is_banned: false };
        return pageOf(query.get('phone') === CUSTOMER.phone ? [customer] : [], query);
      },
    },
  ];

  place(id: number, at = new Date()): void {
    const placed = { order_number: `ORD-${id}`, total: 2400, payment_method: 'cod' };
    const { first_name, last_name, phone: customer_phone } = CUSTOMER;
    this.orders.set(id, {
      id,
      ...placed,
      status: 'pending',
      payment_status: 'pending',
      customer_name: `${first_name} ${last_name}`,
      customer_phone,
      created_at: timeOf(at),
    });
    this.emit('order.created', { order_id: id, ...placed, customer_phone }, at);
  }

  move(id: number, status: string): void {
    const order = this.orders.get(id) as Order;
    this.emit(`order.${status}`, { order_id: id, old_status: order.status, new_status: status });
    order.status = status;
  }

  pay(id: number): void {
    const order = this.orders.get(id) as Order;
    order.payment_status = 'paid';
    this.emit('payment.received', { order_id: id, amount: order.total, reference: `TRX-${id}` });
  }

  protected refuseCredentials({ operation, headers, bytes }: Call): Answer | undefined {
    if (operation !== 'send_purchase')
      return headers.authorization === `Bearer ${this.key}`
        ? undefined
        : failure(401, 'unauthorized');
    const [nonce, time] = [String(headers['x-dz-nonce']), String(headers['x-dz-timestamp'])];
    const digest = hash('sha256', bytes);
    const signed = `${this.publicKey}\n${nonce}\n${time}\n${digest}`;
    const signature = createHmac('sha256', this.signingSecret).update(signed).digest('hex');
    const isGenuine =
      headers.authorization === `DZ-Public ${this.publicKey}` &&
      headers['x-dz-signature'] === signature;
    return isGenuine ? undefined : failure(401, 'unauthorized');
  }

  protected decline(): Answer {
    return failure(403, 'forbidden');
  }

  private emit(event: string, data: object, at = new Date()): void {
    this.onWebhook({ event, store_id: STORE_ID, occurred_at: at.toISOString(), data });
  }

  private track({ name, properties, nonce }: Call['json']): Answer {
    if (!/^[0-9a-f]{32}$/.test(String(nonce))) return failure(400, 'bad_request');
    if (this.nonces.has(nonce) && this.usedNonceAnswer) return this.usedNonceAnswer;
    if (!this.nonces.has(nonce)) {
      const { order_id: id } = properties as { order_id: string };
      this.effects.push({ name: String(name), id });
    }
    this.nonces.add(nonce);
    return { status: 202, body: { data: { status: 'queued', kind: 'event', store_id: STORE_ID } } };
  }
}

function timeOf(date: Date): string {
  return date.toISOString().slice(0, 19).replace('T', ' ');
}

function pageOf(all: object[], query: URLSearchParams): Answer {
  const start = Number(atob(query.get('cursor') ?? ''));
  const end = start + Math.min(Number(query.get('limit') ?? 50), 200);
  const has_more = end < all.length;
  const next_cursor = has_more ? btoa(String(end)) : null;
  return { body: { data: { items: all.slice(start, end), next_cursor, has_more } } };
}

function failure(status: number, code: string): Answer {
  return { status, body: { error: { code } } };
}
