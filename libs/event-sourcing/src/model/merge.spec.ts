import fc from 'fast-check';
import { order } from '#order';
import { shipment } from '#shipment';
import { at, fold, type Given, usd } from '../../../../test/support/fold';
import { atLeast, backTo } from './lifecycle';
import { entriesOf, mergeEntries } from './merge';
import { Transfer } from './money';

it('keeps the newest value of each field, and leaves omitted ones alone', () => {
  const { view, events } = fold(
    shipment,
    ['ShipmentAddressChanged', 2, { address: { city: 'New', line2: null } }],
    ['ShipmentScheduled', 1, { address: { city: 'Old', line2: 'Unit 4', country: 'US' } }],
  );
  expect(view).toMatchObject({
    address: { city: 'New', line2: null, country: 'US' },
    updatedAt: at(2),
  });
  expect(events).toMatchObject([
    { late: false, result: { status: 'unknown' } },
    { late: true, result: { status: 'scheduled' } },
  ]);
});

it('lets a report that changed nothing outrank an older one that comes later', () => {
  const carrier = (hour: number, name: string): Given => [
    'ShipmentShipped',
    hour,
    { carrier: name },
  ];
  expect(fold(shipment, carrier(1, 'A'), carrier(3, 'A'), carrier(2, 'B')).view).toMatchObject({
    carrier: 'A',
    version: 3,
  });
});

it('gives a report with no time the time that it was received', () => {
  expect(fold(shipment, ['ShipmentScheduled', undefined]).view.updatedAt).toBe(at(5));
});

it('breaks a tie in time by the later stage', () => {
  const { view } = fold(
    shipment,
    ['ShipmentShipped', 1, { providerStatus: 'later' }],
    ['ShipmentScheduled', 1, { providerStatus: 'earlier' }],
  );
  expect(view).toMatchObject({ status: 'in_transit', providerStatus: 'later' });
});

it.each<[string, Given[], string]>([
  [
    'a later scan does not undeliver',
    [
      ['ShipmentDelivered', 1],
      ['ShipmentShipped', 2],
    ],
    'delivered',
  ],
  [
    'a delivered parcel can be returned',
    [
      ['ShipmentDelivered', 1],
      ['ShipmentReturned', 2],
    ],
    'returned',
  ],
  [
    'a cancellation holds',
    [
      ['ShipmentCancelled', 1],
      ['ShipmentScheduled', 2],
    ],
    'cancelled',
  ],
  [
    'a skip can be undone',
    [
      ['ShipmentSkipped', 1],
      ['ShipmentScheduled', 2],
    ],
    'scheduled',
  ],
  [
    'a provider that really goes back is followed',
    [
      ['ShipmentDelivered', 1],
      ['ShipmentShipped', 2, { status: backTo('in_transit') }],
    ],
    'in_transit',
  ],
])('%s', (_name, reports, status) => {
  expect(fold(shipment, ...reports).view.status).toBe(status);
});

it('does not let an authorization undo a capture, or a capture undo shipping', () => {
  const { view } = fold(
    order,
    ['OrderShipped', 1],
    ['OrderCaptured', 2, { status: atLeast('confirmed') }],
    ['OrderAuthorized', 3],
  );
  expect(view).toMatchObject({ status: 'shipped', paymentStatus: 'paid' });
});

it('sums refunds by identity, and calls them full when they reach the total', () => {
  const refund = (id: string, amount: number): Given => [
    'OrderRefunded',
    2,
    { total: usd(100), refunds: [{ id, amount: usd(amount) }] },
  ];
  expect(fold(order, refund('a', 40), refund('a', 40)).view).toMatchObject({
    refunded: usd(40),
    paymentStatus: 'partially_refunded',
  });
  expect(fold(order, refund('a', 40), refund('b', 60)).view).toMatchObject({
    refunded: usd(100),
    paymentStatus: 'refunded',
  });
});

it('takes the larger of a running total and the refunds that it knows, never both', () => {
  const one: Given = ['OrderRefunded', 1, { refunds: [{ id: 'a', amount: usd(40) }] }];
  const toDate = (amount: number): Given => ['OrderRefunded', 2, { refundedToDate: usd(amount) }];
  expect(fold(order, one, toDate(70)).view).toMatchObject({ refunded: usd(70) });
  expect(fold(order, one, toDate(10)).view).toMatchObject({ refunded: usd(40) });
});

it('does not call a free order refunded', () => {
  const free: Given = ['OrderPaid', 1, { total: usd(0), refundedToDate: usd(0) }];
  expect(fold(order, free).view.paymentStatus).toBe('paid');
});

it('lists a set the same after each step as it does when read from storage', () => {
  const steps = fc.array(fc.tuple(fc.constantFrom('a', 'b', '9', '10', '__proto__'), fc.nat(9)));
  const property = fc.property(steps, (reports) => {
    let known = {};
    for (const [id, time] of reports) {
      known = mergeEntries<typeof Transfer>(known, [{ id, amount: usd(time) }], [time, 0, id]);
      const stored = JSON.parse(JSON.stringify(known));
      expect(entriesOf(Transfer, known)).toEqual(entriesOf(Transfer, stored));
    }
  });
  fc.assert(property, { seed: 1 });
});
