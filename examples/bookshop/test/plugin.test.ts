// These need no hub.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { order, type OrderEventName, report } from 'tributary';
import { adapterSuite, sagaTest, viewsOf } from 'tributary/testing';
import { review } from '../src/review.js';
import { tillpay } from '../src/tillpay.js';
import { paymentIn } from './samples.js';

for (const { name, run } of adapterSuite(tillpay, ['held', 'captured', 'released'].map(paymentIn)))
  test(`Tillpay ${name}`, run);

test('a captured payment is a paid order', () => {
  const view = viewsOf(tillpay, ['captured', 'held'].map(paymentIn))['orders/pay_1001'];
  assert.equal(view.paymentStatus, 'paid');
  assert.deepEqual(view.paid, { amount: 2490, currency: 'EUR' });
});

const settings = { api: { baseUrl: 'https://mailer.example', key: 'test-key' } };
const reported = (type: OrderEventName) =>
  report(order, type, 'B-1', null, { customer: { email: 'reader@example.com' } });

test('a review is asked for three days after the order arrived', () => {
  sagaTest(review, settings)
    .given(reported('OrderCreated'))
    .when(reported('OrderDelivered'))
    .whenTimePasses('71h')
    .thenExpect({ state: 'waiting' })
    .whenTimePasses('1h')
    .thenExpect({ task: 'ask', input: { to: 'reader@example.com' } })
    .whenTaskSucceeds('m_1')
    .thenExpect({ state: 'done', reason: 'Asked in mail m_1' });
});

test('but not for an order that is sent back meanwhile', () => {
  sagaTest(review, settings)
    .when(reported('OrderDelivered'))
    .whenTimePasses('1d')
    .when(reported('OrderReturned'))
    .whenTimePasses('7d')
    .thenExpect({ state: 'cancelled', task: null });
});
