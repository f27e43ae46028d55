import { atLeast, is } from '#event-sourcing';
import type { Field } from '#inbox';
import type { OrderFacts } from '#order';
import { path } from '#sagas';
import {
  bearerGet,
  dataIn,
  type OrderPolling,
  recordsIn,
  unlessGone,
} from '../polling/order-polling';
import { factsOf } from './shoprocket.orders';
import type { ShoprocketSettings } from './shoprocket.settings';

const get = bearerGet({ name: 'requests', rate: { requests: 240, perMs: 60_000 } });

export const shoprocketOrders: OrderPolling<ShoprocketSettings> = {
  async list(line, { from, to, page = '1' }) {
    const query = { createdAfter: from, createdBefore: to, page, perPage: 100 };
    const body = await get(line, 'list_orders', '/orders', query);
    const records = recordsIn(body.get('data'));
    const hasMore = Number(page) < Number(body.get('meta').get('lastPage').id());
    return { records, next: hasMore && records.length > 0 ? String(Number(page) + 1) : undefined };
  },

  find: (line, id) => get(line, 'read_order', path`/orders/${id}`).then(dataIn),

  async details(line, listed) {
    const to = path`/orders/${listed.get('id').id()}`;
    return { order: (await get(line, 'read_order', to).then(dataIn, unlessGone))?.value };
  },

  read(listed, details) {
    const record = details.get('order').isGiven ? details.get('order') : listed;
    const facts = factsOf(record);
    const customer = facts.customer ?? { email: record.get('customerEmail').text() };
    const status = statusOf(record, facts);
    return { externalId: listed.get('id').id(), facts: { ...facts, customer, status } };
  },
};

function statusOf(record: Field, { paymentStatus }: OrderFacts): OrderFacts['status'] {
  if (record.get('cancelledAt').isGiven || paymentStatus?.value === 'voided')
    return is('cancelled');
  if (record.get('fulfillmentStatus').text() === 'fulfilled') return is('shipped');
  return atLeast(paymentStatus?.value === 'paid' ? 'confirmed' : 'pending');
}
