import { type Answer, type Call, type Route, Simulator } from './simulator';

const WEEK_MS = 7 * 86_400_000;
/** Salesbooth's reply has `has_more`, and its page doesn't say from how many. */
const REPLAYED_AT_ONCE = 50;

interface Escrow {
  id: string;
  deal_id: string;
  status: string;
  amount: string;
  currency: string;
  expires_at: string;
  conditions: { id?: string; type: string; status: string }[];
}

interface Subscription {
  deal_id: string;
  status: string;
  retry_count?: number;
  grace_period_ends_at: string;
}

interface Event {
  id: string;
  event: string;
  created_at: string;
  data: object;
}

/** It ignores `Idempotency-Key`, which Salesbooth promises only for calls that create a record. */
export class SalesboothSimulator extends Simulator {
  /** Both by the id of their deal. */
  readonly escrows = new Map<string, Escrow>();
  readonly subscriptions = new Map<string, Subscription>();
  readonly cancelledDeals = new Set<string>();
  /** How many more retries each subscription's card declines. */
  private readonly declines = new Map<string, number>();
  /** While set, webhooks are not sent, and the list of events shows them as failed. */
  isUnreachable = false;
  /** The documented list of events has none. */
  listsPayloads = false;
  readonly webhookId = 'wh_simulated';
  private readonly events: { sequence: number; status: string; sent: Event }[] = [];

  protected readonly routes: Route[] = [
    this.onEscrow('read_escrow', 'GET', 'escrow', () => undefined),
    this.onEscrow('release', 'POST', 'release_escrow', ({ deal_id }) => this.release(deal_id)),
    this.onEscrow('refund', 'POST', 'refund_escrow', (escrow, { json }) =>
      this.settle(escrow, 'refund', 'refunded', json),
    ),
    this.onEscrow('fulfil', 'POST', 'fulfill_condition', ({ deal_id }, { json }) =>
      this.fulfil(deal_id, String(json.condition_id)),
    ),
    {
      operation: 'read_deal',
      method: 'GET',
      path: /^\/deals$/,
      handle: ({ query }) => {
        const id = query.get('id') ?? '';
        return success({ id, status: this.cancelledDeals.has(id) ? 'cancelled' : 'in_progress' });
      },
    },
    {
      operation: 'read_subscription',
      method: 'GET',
      path: /^\/subscriptions$/,
      handle: ({ query }) => success(this.subscriptions.get(query.get('id') ?? '')),
    },
    {
      operation: 'retry_payment',
      method: 'POST',
      path: /^\/subscriptions$/,
      handle: ({ json }) =>
        json.action === 'retry-payment'
          ? this.retry(String(json.deal_id))
          : failure(400, 'validation_error.invalid_fields'),
    },
    {
      operation: 'list_events',
      method: 'GET',
      path: /^\/webhooks\/events$/,
      handle: ({ query }) => this.list(query),
    },
    {
      operation: 'replay_events',
      method: 'POST',
      path: /^\/webhooks\/replay$/,
      handle: ({ json }) => this.replay(json),
    },
  ];

  /** Each condition's id is `cond_` and its place, from 1. The webhook lists none, as documented. */
  hold(id: string, dealId: string, types = ['delivery'], expiresAt?: Date): void {
    const conditions = types.map((type, at) => ({ id: `cond_${at + 1}`, type, status: 'pending' }));
    const expires_at = (expiresAt ?? new Date(Date.now() + WEEK_MS)).toISOString();
    const announced = { id, deal_id: dealId, amount: '1800.00', currency: 'USD', expires_at };
    this.escrows.set(dealId, { ...announced, status: 'held', conditions });
    this.emit('escrow.created', { ...announced, release_condition: 'delivery_confirmed' });
  }

  fulfil(dealId: string, conditionId: string): Answer | undefined {
    const { id, conditions } = this.escrows.get(dealId) as Escrow;
    const condition = conditions.find((each) => each.id === conditionId);
    if (!condition) return failure(404, 'not_found.condition');
    condition.status = 'fulfilled';
    this.effects.push({ name: 'fulfil', id: dealId });
    this.emit('escrow.condition_fulfilled', { id, deal_id: dealId, condition_id: conditionId });
    return undefined;
  }

  release(dealId: string): undefined {
    this.settle(this.escrows.get(dealId) as Escrow, 'release', 'released');
    this.emit('deal.closed', { deal_id: dealId });
  }

  cancelDeal(dealId: string): void {
    this.cancelledDeals.add(dealId);
    this.emit('deal.status_changed', { deal_id: dealId, new_status: 'cancelled' });
  }

  /** The card goes on to decline `declines` retries. */
  fallPastDue(dealId: string, { declines = 0, graceMs = WEEK_MS, at = new Date() } = {}): void {
    const grace_period_ends_at = new Date(at.getTime() + graceMs).toISOString();
    const arrears = { deal_id: dealId, retry_count: 1, grace_period_ends_at };
    this.subscriptions.set(dealId, { ...arrears, status: 'past_due' });
    this.declines.set(dealId, declines);
    const charge = { amount: '45.00', currency: 'USD', failure_reason: 'card_declined' };
    this.emit('subscription.past_due', { ...arrears, ...charge }, at);
  }

  changeSubscription(dealId: string, event: 'renewed' | 'cancelled' | 'suspended'): void {
    const subscription = this.subscriptions.get(dealId) as Subscription;
    subscription.status = event === 'renewed' ? 'active' : event;
    this.emit(`subscription.${event}`, { deal_id: dealId });
  }

  protected refuseCredentials({ headers }: Call): Answer | undefined {
    const isKnown = headers.authorization === `Bearer ${this.key}`;
    return isKnown ? undefined : failure(401, 'authentication_error.invalid_key');
  }

  protected decline(): Answer {
    return failure(409, 'conflict.invalid_state');
  }

  private settle(escrow: Escrow, name: string, status: string, extra: object = {}): undefined {
    const { id, deal_id } = escrow;
    escrow.status = status;
    this.effects.push({ name, id: deal_id });
    this.emit(`escrow.${status}`, { id, deal_id, ...extra });
  }

  private retry(id: string): Answer {
    const subscription = this.subscriptions.get(id);
    if (!subscription) return success(undefined);
    const declines = this.declines.get(id) ?? 0;
    this.declines.set(id, declines - 1);
    this.effects.push({ name: declines > 0 ? 'declined' : 'charge', id });
    if (subscription.retry_count !== undefined) subscription.retry_count++;
    if (declines <= 0) subscription.status = 'active';
    this.emit('subscription.payment_retried', { ...subscription });
    return declines > 0 ? failure(402, 'billing.payment_failed') : success(subscription);
  }

  private onEscrow(
    operation: string,
    method: string,
    action: string,
    act: (escrow: Escrow, call: Call) => Answer | undefined,
  ): Route {
    const handle = (call: Call): Answer => {
      const escrow = this.escrows.get(call.query.get('id') ?? '');
      return (escrow && act(escrow, call)) ?? success(escrow);
    };
    return { operation, method, path: /^\/deals$/, query: { action }, handle };
  }

  private emit(event: string, data: object, at = new Date()): void {
    const sent = { id: `evt_${this.events.length + 1}`, event, created_at: at.toISOString(), data };
    const status = this.isUnreachable ? 'failed' : 'delivered';
    this.events.push({ sequence: this.events.length + 1, status, sent });
    if (!this.isUnreachable) this.onWebhook(sent);
  }

  private list(query: URLSearchParams): Answer {
    const all = this.events
      .slice(Number(query.get('since_sequence')))
      .filter(({ sent }) => sent.created_at > (query.get('since_timestamp') ?? ''));
    const page = all.slice(0, Math.min(Number(query.get('limit') ?? 50), 100));
    const events = page.map(({ sent: { event, data, ...shown }, ...listed }) => ({
      ...shown,
      ...listed,
      event_type: event,
      ...(this.listsPayloads && { data }),
    }));
    const cursor = { last_sequence: page.at(-1)?.sequence, has_more: page.length < all.length };
    return success({ events, cursor });
  }

  private replay({ webhook_id, since_sequence }: Call['json']): Answer {
    if (webhook_id !== this.webhookId) return success(undefined);
    const all = this.events.slice(Number(since_sequence));
    const events = all.slice(0, REPLAYED_AT_ONCE).map(({ sequence, sent }) => {
      this.onWebhook(sent);
      return { event_id: sent.id, event_sequence: sequence, event_type: sent.event };
    });
    return success({ replayed: events.length, has_more: events.length < all.length, events });
  }
}

function success(data: object | undefined): Answer {
  if (!data) return failure(404, 'not_found.resource');
  return { body: { error: false, success: true, data: structuredClone(data) } };
}

function failure(status: number, code: string): Answer {
  const [category] = code.split('.');
  return { status, body: { error: true, code, category, recovery: { retryable: false } } };
}
