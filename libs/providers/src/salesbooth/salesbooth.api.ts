import type { DealFailure, EscrowAgent, EscrowReading } from '#escrow';
import { type Field, ifReadable } from '#inbox';
import { type ApiRequest, CallRefused, type Http, NeedsPerson, type Reply } from '#sagas';
import type { Arrears, BillingSystem } from '#subscription';
import { recordsIn } from '../polling/order-polling';
import { named } from '../statuses';
import { isFulfilled } from './salesbooth.escrows';
import type { SalesboothSettings } from './salesbooth.settings';

const LIMIT = { name: 'requests', rate: { requests: 1000, perMs: 60_000 } };

const ESCROW_STATES = {
  held: 'held',
  active: 'held',
  disputed: 'disputed',
  expired: 'expired',
  refunded: 'refunded',
  released: 'released',
} as const;
const DEAL_FAILURES = { cancelled: 'cancelled', expired: 'expired' } as const;
const SUBSCRIPTION_STATES = {
  active: 'active',
  paused: 'paused',
  past_due: 'past_due',
  suspended: 'suspended',
  cancelled: 'cancelled',
  expired: 'expired',
} as const;

/** A 402 alone is no decline: Salesbooth also answers it when its own monthly budget is spent. */
const DECLINE = /declin|payment_failed|insufficient_funds|expired_card/i;

/** Escrows and subscriptions are both addressed by the id of their deal. */
export class SalesboothApi implements EscrowAgent, BillingSystem {
  constructor(
    private readonly http: Http,
    private readonly settings: SalesboothSettings,
  ) {}

  async escrow(dealId: string, escrowId: string): Promise<EscrowReading> {
    const data = await this.get('read_escrow', '/deals', { id: dealId, action: 'escrow' });
    const record = data.unwrapped('escrow');
    // A call names only the deal, so it would move the money of whichever escrow that has now.
    if (record.get('escrow_id', 'id').text() !== escrowId)
      throw new NeedsPerson('Salesbooth does not show this escrow as the one of its deal');
    const conditions = record.get('conditions').list((condition) => ({
      id: condition.get('id', 'condition_id').optionalId() ?? null,
      type: condition.get('type').text() ?? null,
      fulfilled: isFulfilled(condition) ?? false,
    }));
    return { state: stateOf(record, ESCROW_STATES, 'escrow'), conditions: conditions ?? [] };
  }

  async dealFailure(dealId: string): Promise<DealFailure | undefined> {
    const data = await this.get('read_deal', '/deals', { id: dealId });
    return named(DEAL_FAILURES, data.unwrapped('deal').get('status').id());
  }

  async fulfil(dealId: string, conditionId: string): Promise<void> {
    const json = { condition_id: conditionId, met_by: 'tributary' };
    await this.post('fulfil', '/deals', json, { id: dealId, action: 'fulfill_condition' });
  }

  async release(dealId: string): Promise<void> {
    await this.post('release', '/deals', {}, { id: dealId, action: 'release_escrow' });
  }

  async refund(dealId: string, reason: 'manual' | 'deal_cancelled'): Promise<void> {
    await this.post('refund', '/deals', { reason }, { id: dealId, action: 'refund_escrow' });
  }

  async arrears(dealId: string): Promise<Arrears> {
    const data = await this.get('read_subscription', '/subscriptions', { id: dealId });
    const record = data.unwrapped('subscription');
    if (record.get('deal_id', 'id').text() !== dealId)
      throw new NeedsPerson('Salesbooth answered with another subscription');
    const state = stateOf(record, SUBSCRIPTION_STATES, 'subscription');
    return {
      // One that is cancelled for the end of its period may keep its status until then.
      state: record.get('cancelled_at').isGiven ? 'cancelled' : state,
      retryCount: record.get('retry_count').number() ?? null,
      graceEndsAt: record.get('grace_period_ends_at').time() ?? null,
    };
  }

  async retryPayment(dealId: string): Promise<{ isPaid: boolean; decline?: string }> {
    try {
      const json = { deal_id: dealId, action: 'retry-payment' };
      const reply = await this.post('retry_payment', '/subscriptions', json);
      const record = (): Field => reply.json().get('data').unwrapped('subscription');
      return { isPaid: ifReadable(() => record().get('status').text()) === 'active' };
    } catch (error) {
      if (!(error instanceof CallRefused)) throw error;
      const { reply, explanation: decline } = error;
      if (!DECLINE.test(ifReadable(() => reply && refusal(reply)) ?? '')) throw error;
      return { isPaid: false, decline };
    }
  }

  async events(since: {
    from: string;
    after?: number;
  }): Promise<{ entries: Field[]; hasMore: boolean }> {
    const { from, after } = since;
    const start = after === undefined ? { since_timestamp: from } : { since_sequence: after };
    const data = await this.get('list_events', '/webhooks/events', { ...start, limit: 100 });
    const hasMore = data.get('cursor').get('has_more').flag() ?? false;
    return { entries: recordsIn(data.get('events')), hasMore };
  }

  /** Has the events after `after` sent again, and gives the last that it got to. */
  async replay(webhookId: string, after: number): Promise<number> {
    const json = { webhook_id: webhookId, since_sequence: after };
    const request = { operation: 'replay_events', path: '/webhooks/replay', json };
    const reply = await this.send({ ...request, method: 'POST', repeatable: true });
    const data = reply.json().get('data');
    if (!data.get('has_more').flag()) return Infinity;
    const sent = recordsIn(data.get('events')).map((each) => each.get('event_sequence').number());
    const reached = Math.max(after, ...sent.map((sequence) => sequence ?? after));
    if (reached === after) throw new NeedsPerson('Salesbooth has more to replay, and replays none');
    return reached;
  }

  private async get(operation: string, path: string, query: ApiRequest['query']): Promise<Field> {
    return (await this.send({ operation, method: 'GET', path, query })).json().get('data');
  }

  private post(
    operation: string,
    path: string,
    json: object,
    query?: ApiRequest['query'],
  ): Promise<Reply> {
    const idempotencyHeader = 'idempotency-key';
    return this.send({ operation, method: 'POST', path, query, json, idempotencyHeader });
  }

  private send(request: ApiRequest): Promise<Reply> {
    const headers = { authorization: `Bearer ${this.settings.api?.key}` };
    return this.http.send({ ...request, headers, limit: LIMIT, refusal });
  }
}

function stateOf<State>(record: Field, states: Record<string, State>, what: string): State {
  const state = named(states, record.get('status').text());
  if (!state) throw new NeedsPerson(`Salesbooth gives the ${what} a status that is not known`);
  return state;
}

function refusal(reply: Reply): string | undefined {
  const body = reply.json();
  const isRefused = body.get('error').flag() || body.get('success').flag() === false;
  return isRefused ? (body.get('code', 'category').text() ?? 'error') : undefined;
}
