import { is } from '#event-sourcing';
import { type Field, fullName, ifReadable } from '#inbox';
import { path } from '#sagas';
import {
  bearerGet,
  dataIn,
  type Get,
  type OrderPolling,
  recordsIn,
  unlessGone,
} from '../polling/order-polling';
import { named, ORDER_STATUSES } from '../statuses';
import { detailsOf, wholeOrderFacts } from './dzbuild.orders';
import type { DzbuildSettings } from './dzbuild.settings';

/** An app's token has the lowest of DZBuild's limits. */
const getBody = bearerGet({ name: 'requests', rate: { requests: 120, perMs: 60_000 } });
const get: Get = async (...request) => dataIn(await getBody(...request));
const CUSTOMER_FIELDS = ['first_name', 'last_name', 'email'];

export const dzbuildOrders: OrderPolling<DzbuildSettings> = {
  async list(line, { from, to, page: cursor }) {
    const data = await get(line, 'list_orders', '/orders', { since: from, limit: 100, cursor });
    const all = recordsIn(data.get('items'));
    const createdAt = (record: Field): string =>
      ifReadable(() => record.get('created_at').time()) ?? from;
    // A `since` that it doesn't like is ignored. The list is newest first, so we stop by ourselves.
    const young = all.filter((record) => createdAt(record) >= from);
    const hasMore = data.get('has_more').flag() && young.length > 0;
    return {
      records: young.filter((record) => createdAt(record) <= to),
      next: hasMore ? data.get('next_cursor').id() : undefined,
    };
  },

  find: (line, id) => get(line, 'read_order', path`/orders/${id}`),

  async details(line, listed) {
    const to = path`/orders/${listed.get('id').id()}`;
    const order = await get(line, 'read_order', to).catch(unlessGone);
    const phone = listed.get('customer_phone').text();
    const found = phone && (await get(line, 'find_customer', '/customers', { phone, limit: 1 }));
    const [match] = found ? recordsIn(found.get('items')) : [];
    // Not the merchant's notes or the fraud score.
    const customer =
      match?.get('phone').text() === phone
        ? Object.fromEntries(CUSTOMER_FIELDS.map((name) => [name, match?.get(name).value]))
        : undefined;
    return { order: order?.value, customer };
  },

  read(listed, details) {
    const whole = details.get('order');
    const facts = { ...detailsOf(listed, whole), ...wholeOrderFacts(whole) };
    const person = details.get('customer');
    const name =
      facts.customer?.name ?? fullName(person.get('first_name'), person.get('last_name'));
    const email = facts.customer?.email ?? person.get('email').text();
    const customer = { ...facts.customer, name, email };
    const providerStatus = listed.get('status').text();
    const status = named(ORDER_STATUSES, providerStatus);
    return {
      externalId: listed.get('id').id(),
      facts: { ...facts, customer, providerStatus, status: status && is(status) },
    };
  },
};
