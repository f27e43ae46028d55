import type { Refused } from '#platform';
import { NeedsPerson, Objection } from '#sagas';
import { fold, type Given, usd } from '../../../test/support/fold';
import { order } from './order';
import { refundSaga as saga } from './refund.saga';
import { checkRefund, wasMade } from './refund.tasks';

const PAID: Given = ['OrderPaid', 1, { total: usd(100) }];
const webhook = (id: string, amount: number | null): Given => [
  'OrderRefunded',
  2,
  { refunds: [{ id, amount: amount === null ? null : usd(amount) }] },
];
const reply = (amount: number, ordinal: number, toDate: number): Given => [
  'OrderRefunded',
  2,
  {
    refundedToDate: usd(toDate),
    ownRefunds: [{ id: `own ${toDate}`, amount: usd(amount), ordinal }],
  },
];

/** A flow about an order with these reports. */
function given(...reports: Given[]) {
  const flow = {
    memory: saga.initial,
    context: { view: fold(order, ...reports).view, isDryRun: false } as Parameters<
      typeof saga.plan
    >[1],
    asks(amount?: number) {
      const input = { amount: amount && usd(amount) };
      return flow.remembers(saga.onRequest!(flow.memory, { name: 'refund', input }, flow.context));
    },
    learns(...news: Given[]) {
      reports.push(...news);
      flow.context.view = fold(order, ...reports).view;
      return flow.remembers(flow.memory);
    },
    hasTask(stage: object) {
      flow.context.taskInHand = { input: flow.task(), ...stage };
      return flow.remembers(flow.memory);
    },
    remembers(memory) {
      flow.memory = saga.observe!(memory, flow.context);
      return flow;
    },
    plan: () => saga.plan(flow.memory, flow.context),
    task: () => flow.plan().task?.input,
    objections: () => saga.requests!.objections('refund', flow.memory, flow.context),
    refuses(amount?: number) {
      try {
        flow.asks(amount);
      } catch (error) {
        return (error as Refused).rule;
      }
    },
  };
  return flow;
}

describe('a request', () => {
  it('takes by default what is left after refunds and earlier requests', () => {
    const { memory } = given(PAID, webhook('a', 10)).asks(30).asks();
    expect(memory.queue.map(({ amount }) => amount)).toEqual([usd(30), usd(60)]);
  });

  it('has its baseline, and its place among equal refunds, in its task', () => {
    expect(given(PAID, webhook('a', 10)).asks(10).task()).toMatchObject({
      baseline: 10,
      ordinal: 2,
    });
  });

  it.each<[string, Given[]]>([
    ['not_paid', [['OrderAuthorized', 1, { total: usd(100) }]]],
    ['amounts_unknown', [['OrderPaid', 1]]],
    ['amounts_unknown', [PAID, ['OrderRefunded', 2]]],
    ['amounts_unknown', [PAID, reply(10, 1, 10), webhook('a', null)]],
    ['wrong_currency', [['OrderPaid', 1, { total: { amount: 100, currency: 'EUR' } }]]],
    ['refund_too_large', [PAID, webhook('a', 51)]],
    [
      'refund_too_large',
      [['OrderPaid', 1, { total: usd(100), payments: [{ id: 'p', amount: usd(49) }] }]],
    ],
  ])('is refused as %s', (rule, reports) => {
    expect(given(...reports).refuses(50)).toBe(rule);
  });

  it('is refused when twenty are waiting', () => {
    const flow = given(PAID);
    for (let count = 0; count < 20; count++) flow.asks(1);
    expect(flow.refuses(1)).toBe('too_many_refunds');
  });

  it('cannot hide that an earlier one has just been voided', () => {
    const flow = given(PAID).asks(10);
    flow.memory = saga.requests!.withdraw(flow.memory, 'refund');
    expect(flow.refuses(10)).toBe('order_changed');
    expect(flow.learns().refuses(10)).toBeUndefined();
  });

  it('drops a refused refund, and keeps the one that waited behind it', () => {
    const { memory } = given(PAID).asks(10).asks(20).hasTask({ isStuck: true }).asks(30);
    expect(memory.queue.map(({ amount }) => amount)).toEqual([usd(20), usd(30)]);
  });
});

describe('news', () => {
  it('speaks against a refund that has not left, even with its very amount', () => {
    const flow = given(PAID).asks(10).hasTask({}).learns(webhook('a', 10));
    expect(flow.objections()).toEqual([expect.stringContaining('another refund or a chargeback')]);
  });

  it('is left for the task to judge once the refund has left, and stops a second call', () => {
    const flow = given(PAID).asks(10).hasTask({ inDoubt: true }).learns(webhook('a', 10));
    expect([flow.objections(), flow.task(), flow.memory.made]).toEqual([[], undefined, 0]);
  });

  it('settles a doubt only with the exact amount', () => {
    const stuck = () => given(PAID).asks(10).hasTask({ inDoubt: true, isStuck: true });
    expect(stuck().learns(webhook('a', 10)).plan().state).toBe('done');
    expect(stuck().learns(webhook('a', 11)).memory.made).toBe(0);
  });

  it('ends a rehearsal when the refund is made the old way', () => {
    const flow = given(PAID).asks(10).hasTask({ isStuck: true, isRehearsed: true });
    expect(flow.learns(webhook('a', 10)).plan().state).toBe('done');
  });

  it('starts no flow', () => {
    const [event] = fold(order, webhook('a', 10)).events;
    const routed = saga.route({ ...event, kind: 'orders', type: 'OrderRefunded' }, {} as never);
    expect(routed).toEqual({ key: '1', starts: false });
  });
});

describe("the provider's read, for 30 of 100", () => {
  const wanted = (baseline: number) => ({ number: 1, ordinal: 1, amount: usd(30), baseline });
  const reading = (state, total: number | null, shown: number | null) => ({
    balance: { state, providerStatus: state, refunded: total === null ? null : usd(total) },
    paid: usd(100),
    shown,
  });
  const PARTLY = 'partially_refunded';

  it.each([
    [0, 'paid', null, 0, false],
    [10, PARTLY, 10, 10, false],
    [10, PARTLY, 25, 10, false],
    [10, PARTLY, 40, 10, true],
    [10, PARTLY, null, 40, true],
    [70, PARTLY, null, 70, false],
    [70, 'refunded', null, 70, true],
  ])(
    'after %d, as %s with %s and %s by webhook, tells: %s',
    (baseline, state, total, shown, made) => {
      expect(wasMade(wanted(baseline), reading(state, total, shown))).toBe(made);
    },
  );

  it.each([
    [0, PARTLY, null, 0],
    [10, PARTLY, null, 10],
    [10, PARTLY, null, 45],
    [10, PARTLY, 45, 10],
    [10, 'refunded', null, 10],
    [10, 'paid', null, 10],
    [0, 'not_paid', null, 0],
  ])('after %d, as %s with %s and %s by webhook, cannot tell', (baseline, state, total, shown) => {
    expect(() => wasMade(wanted(baseline), reading(state, total, shown))).toThrow(NeedsPerson);
  });

  it.each([
    [0, 'not_paid', null],
    [0, PARTLY, null],
    [10, PARTLY, 11],
    [10, 'paid', null],
    [10, 'refunded', null],
    [71, PARTLY, 71],
  ])('after %d, as %s with %s, speaks against the call', (baseline, state, total) => {
    expect(() => checkRefund(wanted(baseline), reading(state, total, baseline))).toThrow(Objection);
  });
});

it.each<[string, number, Given[]]>([
  ['a reply and its webhook', 25, [reply(25, 1, 25), webhook('a', 25)]],
  [
    'two equal refunds with one webhook',
    50,
    [reply(25, 1, 25), reply(25, 2, 50), webhook('a', 25)],
  ],
  ['a reply with no webhook, and a refund elsewhere', 35, [reply(25, 1, 25), webhook('a', 10)]],
  ['the same after an equal refund', 60, [webhook('a', 25), reply(25, 2, 50), webhook('b', 10)]],
  [
    'two running totals of one moment',
    40,
    [15, 40].map((sum) => ['OrderRefunded', 2, { refundedToDate: usd(sum) }]),
  ],
])('the order counts %s as %d, in either order', (_name, sum, reports) => {
  for (const each of [reports, reports.toReversed()])
    expect(fold(order, PAID, ...each).view).toMatchObject({ refunded: usd(sum) });
});
