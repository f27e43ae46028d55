import { ago, DAY, type Scene } from './scene';

function salesbooth(): Scene {
  const sent = (event: string, minutes: number, data: object): object => ({
    id: `evt_${minutes}`,
    event,
    created_at: ago(minutes),
    data: { deal_id: 'deal_p3x8', currency: 'EUR', ...data },
  });
  const amount = '2460.00';
  const escrow = { id: 'escrow_w2', amount, release_condition: 'delivery_confirmed' };
  const plan = { billing_cycle: 'monthly', status: 'active', amount: '39.00' };
  const bodies = [
    sent('deal.created', 180, { id: 'deal_p3x8', customer_id: 'cust_m5', status: 'draft' }),
    sent('deal.item_added', 170, {
      id: 'item_1',
      product_id: 'kiln',
      quantity: 1,
      unit_price: amount,
    }),
    sent('deal.payment_received', 60, { amount, payment_intent_id: 'pi_77c', status: 'succeeded' }),
    sent('escrow.created', 59, { ...escrow, expires_at: ago(-14 * DAY) }),
    sent('deal.closed', 58, { total: amount }),
    sent('subscription.created', 57, { ...plan, next_renewal_at: ago(-30 * DAY) }),
  ];
  return { provider: 'salesbooth', bodies };
}

function generic(): Scene {
  const paid = { type: 'invoice.paid', timestamp: ago(3), data: { id: 'inv_558', total: '72.00' } };
  return { provider: 'generic', bodies: [paid] };
}

export function dealScenes(): Scene[] {
  return [salesbooth(), generic()];
}
