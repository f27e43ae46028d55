// Written from Stripe's API reference and from the source of its Node library.
import { randomBytes } from 'node:crypto';
import { type Answer, type Call, type Fault, type Route, Simulator } from './simulator';

interface PaymentIntent {
  id: string;
  object: 'payment_intent';
  amount: number;
  amount_capturable: number;
  amount_received: number;
  capture_method: 'manual';
  client_secret: string;
  created: number;
  currency: string;
  latest_charge: string;
  metadata: Record<string, string>;
  status: 'requires_capture' | 'succeeded' | 'canceled';
}

/** What is kept under an idempotency key. It has no answer while its request is at work. */
interface Kept {
  request: string;
  answer?: Answer;
}

const API_VERSION = '2026-12-16.endive';
const FORM = 'application/x-www-form-urlencoded';
const REFUND_PARAMETERS = /^(payment_intent|amount|reason|metadata\[[^\]]+\])$/;
const REFUND_REASONS = ['duplicate', 'fraudulent', 'requested_by_customer'];

export class StripeSimulator extends Simulator {
  readonly intents = new Map<string, PaymentIntent>();
  private readonly refunded = new Map<string, number>();
  private readonly kept = new Map<string, Kept>();

  protected readonly routes: Route[] = [
    {
      operation: 'read_order',
      method: 'GET',
      path: /^\/v1\/payment_intents\/([^/]+)$/,
      handle: ({ params: [id = ''], query }) => {
        const intent = this.intents.get(id);
        if (!intent) return missing(id);
        const isExpanded = [...query].some(
          ([name, value]) => /^expand\[\d*\]$/.test(name) && value === 'latest_charge',
        );
        return { body: { ...intent, ...(isExpanded && { latest_charge: this.chargeOf(intent) }) } };
      },
    },
    {
      operation: 'capture',
      method: 'POST',
      path: /^\/v1\/payment_intents\/([^/]+)\/capture$/,
      handle: (call) => this.withHold(call, (id) => this.capture(id)),
    },
    {
      operation: 'void',
      method: 'POST',
      path: /^\/v1\/payment_intents\/([^/]+)\/cancel$/,
      handle: (call) => this.withHold(call, (id) => this.cancel(id)),
    },
    {
      operation: 'refund',
      method: 'POST',
      path: /^\/v1\/refunds$/,
      handle: (call) => this.createRefund(formOf(call)),
    },
  ];

  /** A customer confirms a PaymentIntent whose `capture_method` is `manual`. */
  authorize(
    id: string,
    metadata: Record<string, string> = {},
    amount = 6400,
    currency = 'usd',
  ): void {
    const intent: PaymentIntent = {
      id,
      object: 'payment_intent',
      amount,
      amount_capturable: amount,
      amount_received: 0,
      capture_method: 'manual',
      client_secret: `${id}_secret_${token()}`,
      created: now(),
      currency,
      latest_charge: `ch_${token()}`,
      metadata,
      status: 'requires_capture',
    };
    this.intents.set(id, intent);
    this.announce('payment_intent.amount_capturable_updated', intent);
  }

  capture(id: string): void {
    const intent = this.intents.get(id) as PaymentIntent;
    this.record('capture', id);
    Object.assign(intent, {
      status: 'succeeded',
      amount_capturable: 0,
      amount_received: intent.amount,
    });
    this.announce('charge.captured', this.chargeOf(intent));
    this.announce('payment_intent.succeeded', intent);
  }

  cancel(id: string): void {
    const intent = this.intents.get(id) as PaymentIntent;
    this.record('void', id);
    Object.assign(intent, { status: 'canceled', amount_capturable: 0 });
    this.announce('payment_intent.canceled', intent);
  }

  refund(id: string, amount: number): object {
    const intent = this.intents.get(id) as PaymentIntent;
    const { currency, latest_charge: charge } = intent;
    this.record('refund', id);
    this.refunded.set(id, (this.refunded.get(id) ?? 0) + amount);
    const own = { id: `re_${token()}`, object: 'refund', created: now(), status: 'succeeded' };
    const refund = { ...own, amount, currency, charge, payment_intent: id };
    this.announce('refund.created', refund);
    this.announce('charge.refunded', this.chargeOf(intent));
    return refund;
  }

  protected refuseCredentials({ headers }: Call): Answer | undefined {
    return headers.authorization === `Bearer ${this.key}`
      ? undefined
      : failure(401, { message: 'The API key is not valid' });
  }

  protected decline(): Answer {
    return failure(402, { type: 'card_error', code: 'card_declined', message: 'It was declined' });
  }

  /** The first answer under a key is kept, a 500 too, unless the request was not begun. */
  protected override async answer(
    call: Call,
    fault: Fault | undefined,
    act: () => Promise<Answer>,
  ): Promise<Answer | undefined> {
    const key = call.headers['idempotency-key'];
    const isBegun = fault !== 'throttle' && fault !== 'hang';
    if (typeof key !== 'string' || call.operation === 'read_order' || !isBegun)
      return withError(await super.answer(call, fault, act));

    const request = JSON.stringify([call.operation, call.params, [...formOf(call)].sort()]);
    const earlier = this.kept.get(key);
    if (earlier) return replayOf(earlier, request);
    const kept: Kept = { request };
    this.kept.set(key, kept);
    let made: Answer | undefined;
    const answer = withError(await super.answer(call, fault, async () => (made = await act())));
    kept.answer = answer ?? made;
    return answer;
  }

  private withHold({ params: [id = ''] }: Call, act: (id: string) => void): Answer {
    const intent = this.intents.get(id);
    if (!intent) return missing(id);
    if (intent.status !== 'requires_capture') {
      const message = `The PaymentIntent has the status ${intent.status}`;
      const code = 'payment_intent_unexpected_state';
      return failure(400, { code, message, payment_intent: { ...intent } });
    }
    act(id);
    return { body: { ...intent } };
  }

  private createRefund(form: URLSearchParams): Answer {
    const unknown = [...form.keys()].find((name) => !REFUND_PARAMETERS.test(name));
    if (unknown) return failure(400, { code: 'parameter_unknown', param: unknown });
    if (!REFUND_REASONS.includes(form.get('reason') ?? 'duplicate'))
      return failure(400, { param: 'reason' });
    const id = form.get('payment_intent') ?? '';
    const intent = this.intents.get(id);
    if (!intent) return missing(id);

    const left = intent.amount_received - (this.refunded.get(id) ?? 0);
    const amount = Number(form.get('amount') ?? left);
    if (left === 0 || !Number.isInteger(amount) || amount < 1 || amount > left)
      return failure(400, { param: 'amount', message: `${left} is left to refund` });
    return { body: this.refund(id, amount) };
  }

  private chargeOf(intent: PaymentIntent): object {
    const { id, amount, amount_received: captured, currency } = intent;
    const refunded = this.refunded.get(id) ?? 0;
    return {
      id: intent.latest_charge,
      object: 'charge',
      amount,
      amount_captured: captured,
      amount_refunded: refunded,
      captured: captured > 0,
      currency,
      payment_intent: id,
      refunded: refunded > 0 && refunded === captured,
    };
  }

  private announce(type: string, object: object): void {
    const envelope = { id: `evt_${token()}`, object: 'event', api_version: API_VERSION };
    const data = { object: structuredClone(object) };
    this.onWebhook({ ...envelope, created: now(), livemode: false, type, data });
  }
}

function replayOf({ request, answer }: Kept, repeated: string): Answer {
  if (request !== repeated)
    return failure(400, {
      type: 'idempotency_error',
      message: 'The key was used for another request',
    });
  if (!answer)
    return failure(409, { code: 'idempotency_key_in_use', message: 'The first is still at work' });
  return { ...answer, headers: { ...answer.headers, 'idempotent-replayed': 'true' } };
}

/** Stripe's library knows a failure by its body, and the shared faults have none. */
function withError(answer: Answer | undefined): Answer | undefined {
  if (!answer?.status || answer.body) return answer;
  const error = answer.status === 429 ? { code: 'rate_limit' } : { type: 'api_error' };
  return { ...answer, ...failure(answer.status, error) };
}

/** A body of another type has no parameters. */
function formOf({ headers, bytes }: Call): URLSearchParams {
  return new URLSearchParams(headers['content-type']?.startsWith(FORM) ? bytes.toString() : '');
}

function missing(id: string): Answer {
  return failure(404, { code: 'resource_missing', message: `There is no PaymentIntent ${id}` });
}

function failure(status: number, error: object): Answer {
  return { status, body: { error: { type: 'invalid_request_error', ...error } } };
}

const now = (): number => Math.floor(Date.now() / 1000);
const token = (): string => randomBytes(12).toString('hex');
