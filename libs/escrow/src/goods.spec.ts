import { type Aggregate, is } from '#event-sourcing';
import { order } from '#order';
import type { Linked } from '#sagas';
import { shipment } from '#shipment';
import { fold } from '../../../test/support/fold';
import { goodsIn, returnedIn } from './goods';

const linked =
  (aggregate: Aggregate, type: string) =>
  (status: string, facts = {}, names = {}): Linked => ({
    kind: aggregate.kind,
    view: { ...fold(aggregate, [type, 1, { status: is(status), ...facts }]).view, ...names },
  });
const ordered = linked(order, 'OrderAmended');
const sent = linked(shipment, 'ShipmentAmended');
const tea = (quantity: number) => ({ items: [{ sku: 'TEA', name: null, quantity }] });
const underWay = { parcels: [{ id: 'P1', status: 'shipped' }] };
const elsewhere = { source: 'carrier' };

it.each<[string, Linked[], string]>([
  ['nothing', [], 'unlinked'],
  ['a delivered order', [ordered('delivered')], 'delivered'],
  [
    'an order with its delivered shipment',
    [ordered('confirmed'), sent('delivered', { orderId: '1' })],
    'delivered',
  ],
  [
    "an order with a carrier's delivered shipment",
    [ordered('shipped'), sent('delivered', { orderId: 'X' }, elsewhere)],
    'delivered',
  ],
  [
    "an order beside another's delivered shipment",
    [ordered('confirmed'), sent('delivered', { orderId: '2' })],
    'on_the_way',
  ],
  [
    'two orders, one tracked to its delivery',
    [
      ordered('shipped', { trackingNumber: 'T1' }),
      ordered('confirmed', {}, { externalId: '2' }),
      sent('delivered', { trackingNumber: 'T1' }, elsewhere),
    ],
    'on_the_way',
  ],
  [
    'a parcel under way beside a delivered shipment',
    [ordered('shipped', underWay), sent('delivered')],
    'on_the_way',
  ],
  [
    'a cancelled order beside a delivered one',
    [ordered('cancelled'), ordered('delivered')],
    'unsure',
  ],
  [
    'a cancelled order beside a delivered shipment',
    [ordered('cancelled'), sent('delivered')],
    'unsure',
  ],
  ['a replaced shipment', [sent('cancelled', tea(2)), sent('delivered', tea(2))], 'delivered'],
  [
    'a shipment replaced by two',
    [sent('cancelled', tea(2)), sent('delivered', tea(1)), sent('delivered', tea(1))],
    'delivered',
  ],
  ['a replacement that lists no items', [sent('skipped', tea(2)), sent('delivered')], 'delivered'],
  [
    'a replacement that falls short',
    [sent('cancelled', tea(2)), sent('delivered', tea(1))],
    'unsure',
  ],
  [
    "another order's cancelled shipment",
    [sent('cancelled', { orderId: '2' }), sent('delivered', { orderId: '1' })],
    'unsure',
  ],
  [
    'an order that waits for a replacement',
    [ordered('confirmed'), sent('cancelled')],
    'on_the_way',
  ],
  [
    'a delivered order whose shipment is cancelled',
    [ordered('delivered'), sent('cancelled')],
    'unsure',
  ],
  ['a skipped shipment', [sent('skipped')], 'unsure'],
  ['a partial delivery', [sent('partially_delivered')], 'unsure'],
  ['only what is cancelled', [ordered('cancelled'), sent('cancelled')], 'cancelled'],
  ['a returned order', [ordered('returned'), sent('delivered')], 'returned'],
])('judges %s', (_name, all, state) => {
  expect(goodsIn(all).state).toBe(state);
});

it('names what is returned', () => {
  const back = sent('returned');
  expect(returnedIn([ordered('delivered'), back])).toEqual([back]);
});
