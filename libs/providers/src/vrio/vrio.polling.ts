import { DateTime } from 'luxon';
import { Field, ifReadable } from '#inbox';
import { type ApiRequest, CallRefused, NeedsPerson, path } from '#sagas';
import { type Line, type OrderPolling, recordsIn, unlessGone } from '../polling/order-polling';
import { headersOf, refusal } from './vrio.api';
import { orderFacts } from './vrio.orders';
import type { VrioSettings } from './vrio.settings';

const SEARCHES = { name: 'searches', concurrent: 3 };
const PAGE_SIZE = 200;
const CUSTOMER_FIELDS = ['first_name', 'last_name', 'email', 'phone'];
const ADDRESS_FIELDS = [
  'fname',
  'lname',
  'address1',
  'address2',
  'city',
  'state',
  'zipcode',
  'country',
];
const ORDER_FIELDS =
  /^(id|order_id|connection_order_id|status_type_id|is_test|currency_id|date_\w+)$/;

export const vrioOrders: OrderPolling<VrioSettings> = {
  /**
   * Vrio documents no paging, so a page is a range of seconds, which is halved until one reply holds
   * all of it. They are seconds on the source's wall clock, which is what Vrio compares.
   */
  async list(line, { from, to, page }) {
    const onClock = (time: string): number => {
      const local = DateTime.fromISO(time, { zone: line.settings.timezone });
      return local.toUnixInteger() + local.offset * 60;
    };
    const end = onClock(to);
    const [first = onClock(from), most = Infinity] = page?.split(':').map(Number) ?? [];
    const span = Math.max(1, Math.min(most, end - first + 1));
    const records = await search(line, first, first + span - 1);
    if (records)
      return { records, next: first + span > end ? undefined : `${first + span}:${span * 2}` };
    if (span === 1) throw new NeedsPerson('Vrio has more orders in one second than a reply holds');
    return { records: [], next: `${first}:${Math.floor(span / 2)}` };
  },

  async find(line, id) {
    const body = await get(line, { operation: 'read_order', path: path`/orders/${id}` });
    const all = Object.entries(body.unwrapped('order').object() ?? {});
    // Only these: Vrio's records can hold card data.
    const kept = all.filter(([name]) => ORDER_FIELDS.test(name));
    return new Field(Object.fromEntries(kept), line.settings);
  },

  async details(line, listed) {
    const query = { with: 'customer,customer_address_shipping,order_offers' };
    const request = { operation: 'read_order', query };
    const to = path`/orders/${listed.get('order_id', 'id').id()}`;
    const body = await get(line, { ...request, path: to }).catch(unlessGone);
    if (!body) return {};
    const record = body.unwrapped('order');
    // Only these: Vrio's records can hold card data.
    const only = (name: string, keys: string[]): object | undefined =>
      record
        .get(name)
        .group((all) => Object.fromEntries(keys.map((key) => [key, all.get(key).value])));
    return {
      customer: only('customer', CUSTOMER_FIELDS),
      customer_address_shipping: ifReadable(() =>
        only('customer_address_shipping', ADDRESS_FIELDS),
      ),
      order_offers: record.get('order_offers').value,
    };
  },

  read(listed, details) {
    const { customer, lines, shippingAddress } = orderFacts(details);
    const facts = { ...orderFacts(listed), customer, lines, shippingAddress };
    return { externalId: listed.get('order_id', 'id').id(), facts };
  },
};

/** Nothing if the reply doesn't hold them all. */
async function search(
  line: Line<VrioSettings>,
  first: number,
  last: number,
): Promise<Field[] | undefined> {
  const written = (second: number): string =>
    new Date(second * 1000).toISOString().slice(0, 19).replace('T', ' ');
  const query = {
    date_created_from: written(first),
    date_created_to: written(last),
    limit: PAGE_SIZE,
  };
  try {
    const request = { operation: 'list_orders', path: '/orders', query, limit: SEARCHES };
    const body = await get(line, request);
    const total = Number(body.get('total').id());
    const records = total === 0 ? [] : recordsIn(body.get('orders'));
    return records.length >= total ? records : undefined;
  } catch (error) {
    if (error instanceof CallRefused && error.reply?.status === 413) return undefined;
    throw error;
  }
}

async function get(
  { http, settings }: Line<VrioSettings>,
  request: Omit<ApiRequest, 'method'>,
): Promise<Field> {
  const headers = headersOf(settings);
  return (await http.send({ ...request, method: 'GET', headers, refusal })).json();
}
