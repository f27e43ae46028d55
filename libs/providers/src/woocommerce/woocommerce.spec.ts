import { createHmac } from 'node:crypto';
import { deliveriesIn, isPingBody } from '#inbox';
import { adapter, refusalOf, signedRequest, sourceOf } from '../../../../test/support/adapter';

const { after, changed, reports, source } = adapter('woocommerce', { timezone: 'Asia/Tokyo' });
const eur = (amount: number) => ({ amount, currency: 'EUR' });

it('reads times as UTC, refunds as positive and blank text as none', () => {
  expect(after('order.refunded_in_part', 'order.created', 'order.paid')).toMatchObject({
    status: 'completed',
    paymentStatus: 'partially_refunded',
    refunded: eur(1500),
    paidAt: '2026-03-02T09:05:00.000Z',
    updatedAt: '2026-03-02T16:00:00.000Z',
    customer: { name: 'Ines Carvalho', phone: null },
    lines: [{ unitPrice: eur(1500) }],
  });
});

it('takes an order for paid only when it has a date of payment', () => {
  const onDelivery = changed('order.paid', { date_paid_gmt: null, payment_method: 'cod' });
  expect(after(onDelivery)).toMatchObject({ status: 'processing', paymentStatus: 'unpaid' });
  expect(reports(onDelivery)[0]!.announces).toBeUndefined();
  expect(reports('order.paid')[0]!.announces).toBe('OrderPaid');
});

it('reopens a cancelled order', () => {
  const cancelled = changed('order.paid', { status: 'cancelled' });
  expect(after('order.restored', cancelled).status).toBe('processing');
});

it('keeps an order whose unit price is finer than a cent', () => {
  const thirds = changed('order.paid', { 'line_items.0.price': 3.3333333333333335 });
  expect(after(thirds).lines).toMatchObject([{ quantity: 3, unitPrice: null }]);
});

it('tells apart two orders that share a delivery id', () => {
  const identityOf = (id: number) => {
    const request = signedRequest(source, changed('order.created', { id }));
    const headers = { ...request.headers, 'x-wc-webhook-delivery-id': 'one-second' };
    return deliveriesIn(source, { ...request, headers })[0]!.identity;
  };
  expect(identityOf(1)).not.toBe(identityOf(2));
});

it.each([
  ['webhook_id=12', true],
  ['webhook_id=12&status=completed', false],
  ['{"webhook_id":12}', false],
])('takes %s for the ping: %s', (body, isPing) => {
  expect(isPingBody(source, Buffer.from(body))).toBe(isPing);
});

it('decodes HTML entities in the secret', async () => {
  const signature = createHmac('sha256', `a&b<'&lt;`).update('{}').digest('base64');
  const stored = sourceOf('woocommerce', { secret: 'a&amp;b&lt;&#039;&amp;lt;' });
  expect(
    await refusalOf(stored, { headers: { 'x-wc-webhook-signature': signature } }),
  ).toBeUndefined();
});
