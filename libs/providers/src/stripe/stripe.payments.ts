// A PaymentIntent is an order. Its charge, refunds and disputes report to it.
import {
  atLeast,
  type Field,
  is,
  order,
  type OrderEventName,
  type OrderFacts,
  type Report,
  report,
  type Translation,
} from '../kit';
import type { StripeSettings } from './stripe.settings';
import { amountIn, timeIn } from './stripe.values';

type Outcome = [type: OrderEventName, facts: OrderFacts];

/** Before this API version, the part of a hold that was released was written as a refund. */
const ONLY_REAL_REFUNDS_SINCE = '2025-03-31';
const REFUND_STANDS = ['pending', 'succeeded'];

/** Metadata comes whole, so a key that it lacks has been removed. */
export function referencesIn(intent: Field, keys: StripeSettings): OrderFacts {
  const metadata = intent.get('metadata');
  if (!metadata.isGiven) return {};
  return {
    number: metadata.get(keys.orderNumberKey).text() ?? null,
    shipmentReference: metadata.get(keys.shipmentKey).text() ?? null,
  };
}

export function succeeded(intent: Field): Outcome {
  const payments = [
    { id: intent.get('id').id(), amount: amountIn(intent, 'amount_received') ?? null },
  ];
  const wasHeld = intent.get('capture_method').text() === 'manual';
  return [wasHeld ? 'OrderCaptured' : 'OrderPaid', { status: atLeast('confirmed'), payments }];
}

export const canceled = (): Outcome => ['OrderVoided', { status: is('cancelled') }];

const pending = (): Outcome => ['OrderPaymentPending', {}];

function ofIntent(outcomeOf: (intent: Field, at?: string) => Outcome): Translation<StripeSettings> {
  return ({ payload, settings }) => {
    const intent = payload.at('data.object');
    const at = timeIn(payload.get('created')) ?? undefined;
    const [type, facts] = outcomeOf(intent, at);
    return [
      report(order, type, intent.get('id').id(), at, {
        status: atLeast('pending'),
        providerStatus: intent.get('status').text(),
        total: amountIn(intent, 'amount'),
        placedAt: timeIn(intent.get('created')),
        customer: {
          name: intent.at('shipping.name').text(),
          phone: intent.at('shipping.phone').text(),
          email: intent.get('receipt_email').text(),
        },
        ...referencesIn(intent, settings),
        ...facts,
      }),
    ];
  };
}

/** One that names no PaymentIntent, or has no outcome, is passed through. */
function ofPart(outcomeOf: (part: Field, event: Field) => Outcome | undefined): Translation {
  return ({ payload }): Report[] => {
    const part = payload.at('data.object');
    const id = part.get('payment_intent').optionalId();
    const outcome = id ? outcomeOf(part, payload) : undefined;
    if (!id || !outcome) return [];
    return [report(order, outcome[0], id, timeIn(payload.get('created')), outcome[1])];
  };
}

function countsReleasesAsRefunds(event: Field): boolean {
  return (event.get('api_version').text() ?? ONLY_REAL_REFUNDS_SINCE) < ONLY_REAL_REFUNDS_SINCE;
}

function chargeRefunded(charge: Field, event: Field): Outcome | undefined {
  const total = amountIn(charge, 'amount_refunded');
  if (!total || charge.get('captured').flag() === false) return undefined;
  const amount = total.amount - (countsReleasesAsRefunds(event) ? releasedOf(charge) : 0);
  if (amount <= 0) return undefined;
  const paymentStatus = charge.get('refunded').flag() ? is('refunded') : undefined;
  return ['OrderRefunded', { paymentStatus, refundedToDate: { ...total, amount } }];
}

function releasedOf(charge: Field): number {
  const [held, captured] = [amountIn(charge, 'amount'), amountIn(charge, 'amount_captured')];
  return held && captured ? held.amount - captured.amount : 0;
}

function refunded(refund: Field, event: Field): Outcome | undefined {
  const stands = REFUND_STANDS.includes(refund.get('status').text() ?? '');
  if (!stands || countsReleasesAsRefunds(event)) return undefined;
  return ['OrderRefunded', asRefund(refund)];
}

function asRefund(record: Field): OrderFacts {
  return { refunds: [{ id: record.get('id').id(), amount: amountIn(record, 'amount') ?? null }] };
}

export const paymentEvents: Record<string, Translation<StripeSettings>> = {
  'payment_intent.created': ofIntent(() => ['OrderCreated', { paymentStatus: atLeast('unpaid') }]),
  'payment_intent.requires_action': ofIntent(pending),
  'payment_intent.processing': ofIntent(pending),
  // Only `atLeast`: the customer may try another card within the same second.
  'payment_intent.payment_failed': ofIntent(() => [
    'OrderPaymentFailed',
    { paymentStatus: atLeast('failed') },
  ]),
  'payment_intent.amount_capturable_updated': ofIntent((intent, authorizedAt) =>
    intent.get('status').id() === 'requires_capture'
      ? ['OrderAuthorized', { authorizedAt }]
      : ['OrderAmended', {}],
  ),
  'payment_intent.succeeded': ofIntent((intent, paidAt) => {
    const [type, facts] = succeeded(intent);
    return [type, { ...facts, paidAt }];
  }),
  'payment_intent.canceled': ofIntent(canceled),
  'charge.refunded': ofPart(chargeRefunded),
  'refund.created': ofPart(refunded),
  'refund.updated': ofPart(refunded),
  'charge.dispute.funds_withdrawn': ofPart((dispute) => ['OrderRefunded', asRefund(dispute)]),
  // Voiding a transaction takes it out of the order's refunds.
  'charge.dispute.funds_reinstated': ofPart((dispute) => [
    'OrderTransactionProcessed',
    { ...asRefund(dispute), authorizations: [{ id: dispute.get('id').id(), voided: true }] },
  ]),
};
