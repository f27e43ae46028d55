// docs/examples/paid-orders.mjs takes these two types for all that is paid.
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';

const PAYMENTS = ['tributary.order.paid', 'tributary.order.captured'];
const completed = { 'data.payment_status': 'completed' };
const stories: [provider: string, ...fixtures: (string | [string, object])[]][] = [
  ['ayor', 'order.created', ['order.updated', completed], ['order.shipped', completed]],
  ['dzbuild', 'order.created', 'payment.received', 'order.shipped'],
  [
    'dzbuild',
    'app_order.processing',
    ['app_order.processing', { id: 'next', event: 'order.shipped' }],
  ],
  ['globe', 'order.cod_paid'],
  ['points', 'approved', 'completed'],
  ['points', 'authorized', 'captured', 'completed'],
  ['shoprocket', 'order.created', 'order.fulfilled', 'order.paid'],
  ['vrio', 'order_ordered', 'capture_approved'],
];

it("publishes each provider's payment once", async () => {
  const sources = Object.fromEntries(stories.map(([provider], at) => [`s${at}`, { provider }]));
  const hub = await Hub.start({ settings: { sources } });
  for (const [at, [provider, ...fixtures]] of stories.entries())
    for (const each of fixtures) {
      const [name, changes] = typeof each === 'string' ? [each] : each;
      await hub.deliver(`s${at}`, fixture(provider, name, { ...changes }));
    }
  await hub.settle();
  const payments = (await hub.list('/feed')).filter(({ type }) => PAYMENTS.includes(type));
  expect(payments.map(({ source }) => source).sort()).toEqual(Object.keys(sources));
  await hub.stop();
});
