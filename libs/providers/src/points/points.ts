import { atLeast, is, report } from '#event-sourcing';
import { type Field, ifReadable, type Provider, readable, type Translation } from '#inbox';
import { order, type OrderEvent, type OrderFacts, paymentGateway, refundGateway } from '#order';
import { lookup } from '#platform';
import { headerToken } from '../authentication/token';
import { PointsApi } from './points.api';
import { PointsSettings } from './points.settings';

type Outcome = [type: OrderEvent, facts: OrderFacts];

const SHIPPING_EVENTS: Record<string, OrderEvent> = {
  license_in_progress: 'OrderProcessingStarted',
  ready_shipping: 'OrderProcessingStarted',
  delivery_is_in_progress: 'OrderShipped',
  delivered: 'OrderDelivered',
};

/** Every event has `order_status`, so any can be the first to show that the order is undone. */
const UNDONE: Record<string, OrderFacts> = {
  cancelled: { status: is('cancelled') },
  partially_refunded: { paymentStatus: is('partially_refunded') },
  fully_refunded: { paymentStatus: is('refunded') },
};
const SETTLING: OrderEvent[] = ['OrderConfirmed', 'OrderCompleted'];
const UNSETTLED = ['new', 'authorized'];

const confirmed = atLeast('confirmed');
const settled: OrderFacts = { status: confirmed, paymentStatus: is('paid') };

// `payment_status` is never read: Points says `fully_paid` of a mere authorization.
export const points: Provider = {
  name: 'points',
  version: 2,
  Settings: PointsSettings,
  ports: [paymentGateway.implementedBy(PointsApi), refundGateway.implementedBy(PointsApi)],
  authentication: () => headerToken('X-Webhook-Secret'),
  // Not order and event, as Points advises: that would lose a second partial refund.
  identity: ({ payload }) => `${payload.get('event').id()}:${payload.get('order').digest()}`,
  eventType: ({ payload }) => payload.get('event').id(),
  events: {
    approved: as((record) => ['OrderConfirmed', { ...settled, paidBy: settledAt(record) }]),
    authorized: as((record) => [
      'OrderAuthorized',
      { status: atLeast('pending'), authorizedAt: record.get('updated_at').time() },
    ]),
    captured: as((record) => ['OrderCaptured', { ...settled, paidAt: settledAt(record) }]),
    // It is the checkout that is complete. The shipping is still to come.
    completed: as((record) => ['OrderCompleted', { ...settled, paidBy: settledAt(record) }]),
    cancelled: as(() => ['OrderCancelled', {}]),
    shipping_status_updated: as(shipping),
    refunded: as(refund),
    auto_refunded: as(refund),
  },
};

function as(read: (record: Field, identity: string) => Outcome): Translation {
  return ({ payload }, identity) => {
    const record = payload.get('order');
    const id = record.get('id').id();
    // `timestamp` may be that of a retry, and duplicates must mean the same.
    const time = record.get('updated_at').time() ?? payload.get('timestamp').time();
    const [type, facts] = read(record, identity);
    const reported = report(order, type, id, time, {
      providerStatus: record.get('order_status').text(),
      number: record.get('order_number').text(),
      total: record.get('total_price').money(),
      placedAt: record.get('created_at').time(),
      ...readable({
        references: () => record.get('reference_number').group((number) => [number.id()]),
        metadata: () => record.get('metadata').object(),
      }),
      ...facts,
      ...lookup(UNDONE, record.get('order_status').text()),
    });
    // A checkout that is settled in one step has no `captured`, and so no event for its payment.
    const isOneStep = SETTLING.includes(type) && record.get('order_status').text() !== 'captured';
    return [isOneStep ? { ...reported, announces: 'OrderPaid' } : reported];
  };
}

/** The record's time is not the payment's once the order is undone. */
function settledAt(record: Field): string | undefined {
  if (lookup(UNDONE, record.get('order_status').text())) return undefined;
  return record.get('updated_at').time() ?? undefined;
}

function shipping(record: Field): Outcome {
  const providerStatus = record.get('status').id();
  if (providerStatus !== 'cancelled')
    return [lookup(SHIPPING_EVENTS, providerStatus) ?? 'OrderStatusReported', { providerStatus }];
  // Only the shipping is cancelled: the order is back where its payment left it.
  const isUnsettled = UNSETTLED.includes(record.get('order_status').text() ?? '');
  return ['OrderAmended', { providerStatus, status: is(isUnsettled ? 'pending' : 'confirmed') }];
}

/** A refund has no id, so the delivery's identity stands for it. */
function refund(record: Field, identity: string): Outcome {
  const total = record.get('total_price').money();
  const left = ifReadable(() => record.get('left_amount').money());
  const refunded = total && left && { ...total, amount: total.amount - left.amount };
  return [
    'OrderRefunded',
    {
      status: confirmed,
      // This also counts the refunds whose webhooks never came.
      refundedToDate: refunded && refunded.amount > 0 ? refunded : undefined,
      refunds: [{ id: identity, amount: record.get('refund_amount').money() ?? null }],
    },
  ];
}
