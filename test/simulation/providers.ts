// The simulated providers: what their webhooks mean, and how their calls fail.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Call,
  type Fault,
  PointsSimulator,
  SalesboothSimulator,
  ShoprocketSimulator,
  type Simulator,
  VrioSimulator,
} from '#sandbox';
import { apiOf } from '../support/rig';
import type { Courier } from './courier';
import { type Fact, isRead, type Journal, now } from './journal';
import { Random } from './random';

export const SETTLE_MS = 400;
export const DUNNING_SCHEDULE_MS = [700, 1800];

const FAULTS = ['throttle', 'fail', 'act_and_drop', 'act_and_fail', 'slow', 'slow'] as const;
const HANGS = ['hang', 'act_and_hang'] as const;
type FaultName = Extract<Fault, string> | 'slow';

/** `id` is the story's, or that of one of its parts: the story's, a dot and more. */
type Meaning = { id: string; name: string; part?: string; shownBy?: string[] };

function vrioMeaning({ webhook_type: type, webhook_event: event, webhook_data: data }): Meaning {
  const record = data[type];
  if (type === 'shipment') {
    const name = event === 'shipment_rma' ? 'returned' : event.replace('shipment_', '');
    return { id: record.shipment_id, name, shownBy: ['read_order', 'read_shipment'] };
  }
  const about = { id: record.order_id, shownBy: ['read_order'] };
  if (type === 'order') {
    // Cancelling a paid order ends its renewals, and what was bought is still to be shipped.
    const { status_type_id: status, date_ordered: paidAt } = record;
    const isCancelled = status === 7 || (status === 2 && !paidAt);
    return { ...about, name: isCancelled ? 'order cancelled' : 'edited' };
  }
  const names = { 1: 'captured', 2: 'refunded', 3: 'voided', 6: 'authorized', 7: 'captured' };
  const outcomes = { 100: names[record.transaction_type_id], 101: 'pending', 200: 'declined' };
  const hold = record.transaction_parent_id ?? record.transaction_id;
  return { ...about, name: outcomes[record.response_code], part: hold };
}

function pointsMeaning({ event, order: { id, status } }): Meaning {
  if (event === 'shipping_status_updated')
    return { id, name: status === 'cancelled' ? 'shipping cancelled' : 'shipped' };
  // A read shows that there have been refunds, and not which.
  if (event === 'refunded') return { id, name: event };
  return { id, name: event === 'cancelled' ? 'voided' : event, shownBy: ['read_order'] };
}

function shoprocketMeaning({ type, data: { id } }): Meaning {
  return { id, name: type.replace('order.', ''), shownBy: ['read_order'] };
}

const makesRefunds = (simulator: Simulator) =>
  simulator instanceof PointsSimulator || simulator instanceof ShoprocketSimulator;

function salesboothMeaning({ event, data: { deal_id: id, status, condition_id: part } }): Meaning {
  const [name, read] = {
    'escrow.created': ['held', 'escrow'],
    'escrow.condition_fulfilled': ['fulfilled', 'escrow'],
    'escrow.released': ['released', 'escrow'],
    'escrow.refunded': ['refunded', 'escrow'],
    'federation.escrow_disputed': ['disputed', 'escrow'],
    'federation.escrow_expired': ['expired', 'escrow'],
    'deal.closed': ['deal closed', 'deal'],
    'deal.status_changed': ['deal cancelled', 'deal'],
    'deal.expired': ['deal expired', 'deal'],
    'subscription.past_due': ['past due', 'subscription'],
    'subscription.renewed': ['active', 'subscription'],
    'subscription.cancelled': ['ended', 'subscription'],
    'subscription.suspended': ['ended', 'subscription'],
    'subscription.payment_retried': [status === 'active' ? 'active' : 'declined', 'subscription'],
  }[event as string]!;
  return { id, name: name!, part, shownBy: [`read_${read}`] };
}

export class Providers {
  /** By source. `prompt` captures on the authorization, `vrio` and `points` on shipment. */
  readonly simulators = {
    prompt: new VrioSimulator(),
    vrio: new VrioSimulator('America/Denver'),
    points: new PointsSimulator(),
    shop: new ShoprocketSimulator(),
    booth: new SalesboothSimulator(),
  };
  hasFaults = true;
  onWrite = () => {};
  private slowCalls = 0;

  constructor(
    private readonly seed: number,
    private readonly journalOf: (id: string) => Journal,
    private readonly courier: Courier,
  ) {}

  async start(): Promise<void> {
    const meanings = { points: pointsMeaning, shop: shoprocketMeaning, booth: salesboothMeaning };
    for (const [source, simulator] of Object.entries(this.simulators)) {
      await simulator.start();
      simulator.retryAfterSeconds = 0.05;
      simulator.chaos = (call) => this.meet(simulator, call);
      simulator.onWebhook = (body) =>
        this.announce(source, body, (meanings[source] ?? vrioMeaning)(body));
    }
  }

  async stop(): Promise<void> {
    await Promise.all(Object.values(this.simulators).map((each) => each.stop()));
  }

  get sources() {
    const { prompt, vrio, points, shop, booth } = this.simulators;
    const source = (provider: string, simulator: Simulator, flows: object) => {
      const waits = { timeout: '1500ms', settle: `${SETTLE_MS}ms`, retryDelay: '5ms' };
      const api = apiOf(simulator, { ...waits, concurrency: 16, attempts: 1000 });
      return { provider, api, flows };
    };
    const capture = { when: 'shipped' };
    const dunning = { schedule: DUNNING_SCHEDULE_MS.map((ms) => `${ms}ms`) };
    return {
      prompt: source('vrio', prompt, { capture: { when: 'authorized' }, fulfilment: {} }),
      vrio: { ...source('vrio', vrio, { capture, fulfilment: {} }), timezone: 'America/Denver' },
      points: source('points', points, { capture, refund: {} }),
      shop: source('shoprocket', shop, { refund: {} }),
      booth: source('salesbooth', booth, { escrow: { release: true, refund: true }, dunning }),
      sellfern: { provider: 'sellfern' },
      trackpod: { provider: 'trackpod' },
      ayor: { provider: 'ayor' },
      bulk: { provider: 'vrio' },
    };
  }

  /** Whether one of them has yet to do something that it has begun. */
  get isBusy(): boolean {
    const { prompt, vrio } = this.simulators;
    return this.slowCalls + prompt.pendingCaptures.size + vrio.pendingCaptures.size > 0;
  }

  announce(source: string, body: object, { id, name, part = id, shownBy = [] }: Meaning): void {
    const journal = this.journalOf(id);
    const fact: Fact = { name, part, shownBy, at: now(), sentAt: Infinity, ackedAt: Infinity };
    const simulator = this.simulators[source];
    if (name === 'refunded' && makesRefunds(simulator)) {
      fact.amount = simulator.refunds.get(id)!.at(-1);
      fact.isOurs = !simulator.effects.at(-1)!.byProvider;
    }
    journal.facts.push(fact);
    const headers = journal.isHistory ? { 'x-salesbooth-replayed': 'true' } : undefined;
    const random = new Random(this.seed, 'webhook', journal.id, journal.facts.length);
    this.courier.carry({ source, body, headers, fact }, random);
  }

  private meet(simulator: Simulator, call: Call): Fault | undefined {
    const { params, query, json } = call;
    const isRefund = call.operation === 'refund' && makesRefunds(simulator);
    const operation = isRefund ? 'refund_order' : call.operation;
    const scale = simulator instanceof PointsSimulator ? 100 : 1;
    const amount = isRefund ? Math.round(Number(json.amount) * scale) : undefined;
    const named = String(params[0] ?? query.get('id') ?? query.get('shipment_id') ?? json.deal_id);
    const hold = simulator instanceof VrioSimulator ? simulator.transactions.get(named) : undefined;
    const part = hold?.order_id ?? named;
    const journal = this.journalOf(part);
    const random = new Random(this.seed, 'call', journal.id, journal.arrivals++);
    const fault = this.faultFor(journal, call, random);

    const showsNothing = fault === 'fail' || fault === 'hang' || fault === 'throttle';
    const detail = hold?.transaction_id ?? (json.condition_id as string | undefined);
    if (!isRead(call) || !showsNothing)
      journal.calls.push({ operation, part, detail, fault, amount, at: now() });
    if (!isRead(call)) this.onWrite();
    return fault === 'slow' ? this.slowly(call, random.below(SETTLE_MS / 2)) : fault;
  }

  private faultFor(journal: Journal, call: Call, random: Random): FaultName | undefined {
    if (journal.isUnavailable) return 'fail';
    if (!this.hasFaults) return undefined;
    if (random.chance(0.02)) return random.pick(HANGS);
    if (!isRead(call) && random.chance(0.06)) return 'decline';
    return random.chance(isRead(call) ? 0.2 : 0.3) ? random.pick(FAULTS) : undefined;
  }

  /** A slow read is stale when it gets back, and a slow write acts late. */
  private slowly(call: Call, ms: number): Fault {
    return async (act) => {
      this.slowCalls++;
      const answer = isRead(call) ? await act() : undefined;
      await sleep(ms);
      this.slowCalls--;
      return answer ?? act();
    };
  }
}
