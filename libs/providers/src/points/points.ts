import { atLeast, is, order, type OrderEvent, type OrderFacts, report } from '#domain';
import { lookup } from '#kernel';
import type { Field } from '../payload/field';
import { headerToken } from '../proof/token';
import type { Provider, Translation } from '../provider';
import { PointsSettings } from './points.settings';

type Outcome = [type: OrderEvent, facts: OrderFacts];

const SHIPPING_EVENTS: Record<string, OrderEvent> = {
  license_in_progress: 'OrderProcessingStarted',
  ready_shipping: 'OrderProcessingStarted',
  delivery_is_in_progress: 'OrderShipped',
  delivered: 'OrderDelivered',
  cancelled: 'OrderCancelled',
};

const confirmed = atLeast('confirmed');
const settled: OrderFacts = { status: confirmed, paymentStatus: is('paid') };

// `payment_status` is never read: Points says `fully_paid` of a mere authorization.
export const points: Provider = {
  name: 'points',
  Settings: PointsSettings,
  proof: () => headerToken('X-Webhook-Secret'),
  // Not order and event, as Points advises: that would lose a second partial refund.
  identity: ({ payload }) => `${payload.get('event').id()}:${payload.get('order').digest()}`,
  eventType: ({ payload }) => payload.get('event').id(),
  events: {
    approved: as(() => ['OrderConfirmed', settled]),
    authorized: as((record) => [
      'OrderAuthorized',
      { status: atLeast('pending'), authorizedAt: record.get('updated_at').time() },
    ]),
    captured: as(() => ['OrderCaptured', settled]),
    completed: as(() => ['OrderCompleted', { paymentStatus: is('paid') }]),
    cancelled: as(() => ['OrderCancelled', {}]),
    shipping_status_updated: as((record) => {
      const providerStatus = record.get('status').id();
      return [lookup(SHIPPING_EVENTS, providerStatus) ?? 'OrderStatusReported', { providerStatus }];
    }),
    refunded: as(refund),
    auto_refunded: as(refund),
  },
};

function as(read: (record: Field, identity: string) => Outcome): Translation {
  return ({ payload }, identity) => {
    const record = payload.get('order');
    const id = record.get('id').id();
    // `timestamp` may be that of a retry, and copies must mean the same.
    const time = record.get('updated_at').time() ?? payload.get('timestamp').time();
    const [type, facts] = read(record, identity);
    return [
      report(order, type, id, time, {
        providerStatus: record.get('order_status').text(),
        number: record.get('order_number').text(),
        total: record.get('total_price').money(),
        placedAt: record.get('created_at').time(),
        ...facts,
      }),
    ];
  };
}

/** A refund has no id, so the delivery's identity stands for it. */
function refund(record: Field, identity: string): Outcome {
  const isFull = record.get('order_status').text() === 'fully_refunded';
  return [
    'OrderRefunded',
    {
      status: confirmed,
      paymentStatus: isFull ? is('refunded') : undefined,
      refunds: [{ id: identity, amount: record.get('refund_amount').money() ?? null }],
    },
  ];
}
