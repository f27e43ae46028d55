import { type Answer, type Call, type Fault, type Route, Simulator } from './simulator';

const WEEK_MS = 7 * 86_400_000;
/** Salesbooth's reply has `has_more`, and its page doesn't say from how many. */
const REPLAYED_AT_ONCE = 50;

const MESSAGES = {
  'authentication_error.invalid_key': 'The API key is not valid',
  'billing.payment_failed': 'The card was declined',
  'conflict.invalid_state': 'The record is in a state that does not allow this',
  'not_found.condition': 'The escrow has no such condition',
  'not_found.resource': 'There is no such record',
  'validation_error.invalid_fields': 'The action is not known',
};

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

export class SalesboothSimulator extends Simulator {
  /** Both by the id of their deal. */
  readonly escrows = new Map<string, Escrow>();
  readonly subscriptions = new Map<string, Subscription>();
  /** The status of each deal that is no longer in progress. */
  readonly deals = new Map<string, string>();
  /**
   * Whether a repeated `Idempotency-Key` gets its first reply again, even an error. Salesbooth
   * promises that only for calls that create a record, so a client must be right either way.
   */
  keepsReplies = true;
  private readonly replies = new Map<string, Answer>();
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
    this.onEscrow('refund', 'POST', 'refund_escrow', ({ deal_id }, { json }) =>
      this.refund(deal_id, json),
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
        return success({ id, status: this.deals.get(id) ?? 'in_progress' });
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
      handle: ({ json }) =>
        json.webhook_id === this.webhookId
          ? this.replayAfter(Number(json.since_sequence))
          : success(undefined),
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
    this.record('fulfil', dealId);
    this.emit('escrow.condition_fulfilled', { id, deal_id: dealId, condition_id: conditionId });
    return undefined;
  }

  release(dealId: string): undefined {
    this.settle(this.escrows.get(dealId) as Escrow, 'release', 'released');
    this.deals.set(dealId, 'closed');
    this.emit('deal.closed', { deal_id: dealId });
  }

  refund(dealId: string, given: object = {}): undefined {
    this.settle(this.escrows.get(dealId) as Escrow, 'refund', 'refunded', given);
  }

  /** Salesbooth doesn't say that a dispute or an expiry bars a release, so neither does. */
  dispute(dealId: string): void {
    this.interrupt(dealId, 'disputed');
  }

  expireEscrow(dealId: string): void {
    this.interrupt(dealId, 'expired');
  }

  expireDeal(dealId: string): void {
    this.deals.set(dealId, 'expired');
    this.emit('deal.expired', { deal_id: dealId });
  }

  cancelDeal(dealId: string): void {
    this.deals.set(dealId, 'cancelled');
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

  changeSubscription(
    dealId: string,
    event: 'renewed' | 'cancelled' | 'suspended',
    at?: Date,
  ): void {
    const subscription = this.subscriptions.get(dealId) as Subscription;
    subscription.status = event === 'renewed' ? 'active' : event;
    this.emit(`subscription.${event}`, { deal_id: dealId }, at);
  }

  /** Sends the events after `sequence` again, as an operator's backfill does. */
  replayAfter(sequence: number): Answer {
    const all = this.events.slice(sequence);
    const events = all.slice(0, REPLAYED_AT_ONCE).map(({ sequence, sent }) => {
      this.onWebhook({ ...sent }, { 'x-salesbooth-replayed': 'true' });
      return { event_id: sent.id, event_sequence: sequence, event_type: sent.event };
    });
    return success({ replayed: events.length, has_more: events.length < all.length, events });
  }

  protected refuseCredentials({ headers }: Call): Answer | undefined {
    const isKnown = headers.authorization === `Bearer ${this.key}`;
    return isKnown ? undefined : failure(401, 'authentication_error.invalid_key');
  }

  protected decline(): Answer {
    return failure(409, 'conflict.invalid_state');
  }

  protected override async answer(
    call: Call,
    fault: Fault | undefined,
    act: () => Promise<Answer>,
  ): Promise<Answer | undefined> {
    const key = call.headers['idempotency-key'];
    // A request that is throttled or lost never gets as far as the cache.
    if (!this.keepsReplies || typeof key !== 'string' || fault === 'throttle' || fault === 'hang')
      return super.answer(call, fault, act);
    const keep = (answer: Answer): Answer => (this.replies.set(key, answer), answer);
    const kept = this.replies.get(key);
    if (kept) return kept;
    const answer = await super.answer(call, fault, async () => keep(await act()));
    return answer && keep(answer);
  }

  private interrupt(dealId: string, status: 'disputed' | 'expired'): void {
    const escrow = this.escrows.get(dealId) as Escrow;
    escrow.status = status;
    this.emit(`federation.escrow_${status}`, { id: escrow.id, deal_id: dealId });
  }

  private settle(escrow: Escrow, name: string, status: string, extra: object = {}): undefined {
    const { id, deal_id } = escrow;
    escrow.status = status;
    this.record(name, deal_id);
    this.emit(`escrow.${status}`, { id, deal_id, ...extra });
  }

  private retry(id: string): Answer {
    const subscription = this.subscriptions.get(id);
    if (!subscription) return success(undefined);
    const declines = this.declines.get(id) ?? 0;
    this.declines.set(id, declines - 1);
    this.record(declines > 0 ? 'declined' : 'charge', id);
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
}

function success(data: object | undefined): Answer {
  if (!data) return failure(404, 'not_found.resource');
  return { body: { error: false, success: true, data: structuredClone(data) } };
}

function failure(status: number, code: keyof typeof MESSAGES): Answer {
  const [category] = code.split('.');
  const message = MESSAGES[code];
  return { status, body: { error: true, code, category, message, recovery: { retryable: false } } };
}
