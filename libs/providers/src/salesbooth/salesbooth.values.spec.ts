import { adapter } from '../../../../test/support/adapter';
import { inEveryOrder } from '../../../../test/support/permutations';

const event = (name: string, minute: number, data: object) => ({
  id: `evt_${minute}`,
  event: name,
  created_at: `2026-10-05T10:0${minute}:00Z`,
  data: { deal_id: 'deal_1', ...data },
});
const { after } = adapter('salesbooth', { currency: 'EUR' });

describe.each([
  ['USD', 'EUR', '900.50', 90050],
  ['JPY', 'EUR', '900', 900],
  ['USD', 'JPY', '900.50', 90050],
  ['KWD', undefined, '900.505', 900505],
])(
  'in %s on a source with %s, an amount that names no currency',
  (currency, ofSource, text, amount) => {
    const money = { amount, currency };
    const expectInEveryOrder = (events: object[], shown: object) => {
      const { after } = adapter('salesbooth', { currency: ofSource });
      for (const each of inEveryOrder(events)) expect(after(...each)).toMatchObject(shown);
    };

    it("takes its deal's", () => {
      const events = [
        event('deal.created', 1, { currency }),
        event('deal.item_added', 2, { item_id: 'i', unit_price: text, total: text }),
        event('deal.payment_received', 3, { amount: text }),
        event('deal.payment_refunded', 4, { amount: text }),
      ];
      const lines = [{ unitPrice: money }];
      expectInEveryOrder(events, { currency, total: money, paid: money, refunded: money, lines });
    });

    it("takes its subscription's", () => {
      const events = [
        event('subscription.created', 1, { currency, amount: '1' }),
        event('subscription.renewed', 2, { base_amount: text, total_amount: text }),
      ];
      expectInEveryOrder(events, { amount: money, renewals: [{ amount: money }] });
    });

    it("takes its escrow's", () => {
      const events = [
        event('escrow.created', 1, { id: 'e', currency, amount: '1' }),
        event('escrow.released', 2, { id: 'e', amount: text }),
      ];
      expectInEveryOrder(events, { amount: money });
    });
  },
);

it("falls back on a payment's currency, then on the source's, and else leaves it unknown", () => {
  const refund = event('deal.payment_refunded', 2, { amount: 5 });
  const payment = event('deal.payment_received', 1, { amount: 9, currency: 'GBP' });
  expect(after(refund, payment).refunded).toEqual({ amount: 500, currency: 'GBP' });
  expect(after(refund).refunded).toEqual({ amount: 500, currency: 'EUR' });
  expect(adapter('salesbooth').after(refund)).toMatchObject({
    refunded: null,
    refunds: [{ amount: null }],
  });
});

it('never rounds an amount into its currency', () => {
  const closed = (total: string) => event('deal.closed', 2, { total });
  expect(after(event('deal.created', 1, { currency: 'JPY' }), closed('10.50')).total).toBeNull();
  expect(() => after(closed('10.005'))).toThrow(/data.total is not a whole number/);
});

it("reads the totals in a deal's pricing", () => {
  const usd = (amount: string) => ({ amount, currency: 'USD' });
  const priced = (pricing: unknown) => event('deal.updated', 1, { pricing });
  expect(after(priced({ subtotal: usd('50.00'), total: usd('61.50') }))).toMatchObject({
    subtotal: { amount: 5000, currency: 'USD' },
    total: { amount: 6150, currency: 'USD' },
  });
  expect(after(priced('tiered')).total).toBeNull();
});

it('shows why a subscription was cancelled, until it is created again', () => {
  const cancelled = event('subscription.cancelled', 1, { reason: 'Moving away' });
  expect(after(cancelled).cancellationReason).toBe('Moving away');
  expect(after(event('subscription.created', 2, {}), cancelled).cancellationReason).toBeNull();
});
