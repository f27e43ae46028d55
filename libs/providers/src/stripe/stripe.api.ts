import {
  type Balance,
  type Field,
  type Hold,
  type Http,
  type Money,
  NeedsPerson,
  order,
  type OrderFacts,
  OutcomeUnknown,
  path,
  type PaymentGateway,
  type Receipt,
  type RefundGateway,
  type Reply,
  type Report,
  report,
  TryLater,
} from '../kit';
import { canceled, referencesIn, succeeded } from './stripe.payments';
import type { StripeSettings } from './stripe.settings';
import { amountIn, inStripeUnits, timeIn } from './stripe.values';

/** Replies have this version's shape, whatever the account's own version is. */
const API_VERSION = '2026-12-16.endive';
const REFUND_REASONS = ['duplicate', 'fraudulent', 'requested_by_customer'];
const REFUND_NOT_MADE = ['failed', 'canceled'];

type Form = Record<string, string | number>;

export class StripeApi implements PaymentGateway, RefundGateway {
  constructor(
    private readonly http: Http,
    private readonly settings: StripeSettings,
  ) {}

  async hold(id: string): Promise<Hold> {
    const intent = await this.get(path`/v1/payment_intents/${id}`);
    const status = intent.get('status').id();
    if (status === 'succeeded')
      return { state: 'captured', reports: [reportOf(intent, succeeded)] };
    if (status === 'canceled') return { state: 'released', reports: [reportOf(intent, canceled)] };
    if (status === 'processing') throw new TryLater('Stripe is still processing the payment');
    if (status !== 'requires_capture')
      throw new NeedsPerson(`Stripe gives the order's status as ${JSON.stringify(status)}`);
    if (intent.get('amount_received').number())
      throw new NeedsPerson('Stripe shows that a part of the hold has been captured');
    // No webhook tells of a change to metadata, and the capture may rest on a reference in it.
    const references = referencesIn(intent, this.settings);
    const reports = [report(order, 'OrderAmended', id, undefined, references)];
    return { state: 'held', reports, voided: [] };
  }

  async capture(id: string): Promise<Report> {
    const intent = await this.post('capture', path`/v1/payment_intents/${id}/capture`);
    return reportOf(inStatus('succeeded', intent), succeeded);
  }

  async void(id: string): Promise<Report> {
    const intent = await this.post('void', path`/v1/payment_intents/${id}/cancel`);
    return reportOf(inStatus('canceled', intent), canceled);
  }

  async balance(id: string): Promise<Balance> {
    const intent = await this.get(path`/v1/payment_intents/${id}?expand[0]=latest_charge`);
    const providerStatus = intent.get('status').id();
    if (providerStatus !== 'succeeded') return { state: 'not_paid', providerStatus };
    const paid = amountIn(intent, 'amount_received');
    const refunded = amountIn(intent.get('latest_charge'), 'amount_refunded');
    if (!paid || !refunded) throw new NeedsPerson("Stripe's reply does not say what was refunded");
    const inPart = refunded.amount > 0 ? 'partially_refunded' : 'paid';
    const state = refunded.amount >= paid.amount ? 'refunded' : inPart;
    return { state, providerStatus, paid, refunded };
  }

  async refund(id: string, money: Money, reason: string | undefined): Promise<Receipt> {
    const amount = inStripeUnits(money);
    if (!Number.isSafeInteger(amount))
      throw new NeedsPerson(`Stripe refunds only whole amounts of ${money.currency}`);
    const form = { payment_intent: id, amount, ...reasonAsForm(reason) };
    const refund = await this.post('refund', '/v1/refunds', form);
    if (refund.get('status').text() === 'requires_action')
      throw new NeedsPerson('Stripe has begun the refund, which waits for the customer');
    return { id: refund.get('id').id(), at: timeIn(refund.get('created')) };
  }

  private async get(to: string): Promise<Field> {
    const request = { operation: 'read_order', path: to, headers: this.headers, refusal };
    return (await this.http.send({ ...request, method: 'GET' })).json();
  }

  private async post(operation: string, to: string, form: Form = {}): Promise<Field> {
    const reply = await this.http.send({
      operation,
      method: 'POST',
      path: to,
      headers: { ...this.headers, 'content-type': 'application/x-www-form-urlencoded' },
      body: encoded(form),
      idempotencyHeader: 'idempotency-key',
      conflictMeansBusy: true,
      refusal,
    });
    return reply.json();
  }

  private get headers(): Record<string, string> {
    return { authorization: `Bearer ${this.settings.api?.key}`, 'stripe-version': API_VERSION };
  }
}

function reportOf(intent: Field, outcomeOf: typeof succeeded): Report<OrderFacts> {
  const [type, facts] = outcomeOf(intent);
  const providerStatus = intent.get('status').text();
  return report(order, type, intent.get('id').id(), undefined, { ...facts, providerStatus });
}

function inStatus(wanted: string, intent: Field): Field {
  if (intent.get('status').text() === wanted) return intent;
  throw new OutcomeUnknown(`Stripe took the request, and the payment is not yet ${wanted}`);
}

function refusal(reply: Reply): string | null | undefined {
  const body = reply.json();
  if (reply.status >= 300) return body.get('error').get('code', 'type').text();
  const isRefund = body.get('object').text() === 'refund';
  return REFUND_NOT_MADE.find((status) => isRefund && status === body.get('status').text());
}

/** Stripe knows three reasons. Any other is kept as a note. */
function reasonAsForm(reason: string | undefined): Form {
  if (!reason) return {};
  if (REFUND_REASONS.includes(reason)) return { reason };
  return { 'metadata[reason]': reason.toWellFormed() };
}

function encoded(form: Form): string {
  return Object.entries(form)
    .map(([name, value]) => `${name}=${encodeURIComponent(value)}`)
    .join('&');
}
