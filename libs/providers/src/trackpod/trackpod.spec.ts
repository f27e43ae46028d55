import { adapter, viewsAfter } from '../../../../test/support/adapter';
import { inEveryOrder } from '../../../../test/support/permutations';

const { after, changed, reports, source } = adapter('trackpod', {
  timezone: 'Europe/London',
  currency: 'GBP',
});

it.each([
  [null, 'scheduled'],
  [1, 'in_transit'],
  [2, 'failed'],
  [3, 'delivered'],
  [4, 'partially_delivered'],
  [5, 'failed'],
  [9, 'scheduled'],
])('a new order with the StatusId %p is %s', (id, status) => {
  expect(after('order_created', changed('order_in_progress', { 'Data.StatusId': id })).status).toBe(
    status,
  );
});

it('reads a delivery with its proof', () => {
  expect(after('order_delivered', 'order_in_progress')).toMatchObject({
    updatedAt: '2026-08-18T06:30:00.441Z',
    scheduledFor: '2026-08-18T08:00:00.000Z',
    address: { name: 'Example Bakery' },
    items: [{ name: 'Rye flour', quantity: 8 }],
    proof: {
      receivedBy: 'Sample Baker',
      signatureUrl: 'https://files.example.com/s1.png',
      photoUrls: ['https://files.example.com/p1.jpg'],
    },
  });
});

it('translates an order under a name that is not listed, but not a route', () => {
  const renamed = (name: string, event: string) => changed(name, { 'Metadata.Event': event });
  expect(after(renamed('order_delivered', 'OrderStatusUpdated')).status).toBe('delivered');
  expect(reports(renamed('route_updated', 'RouteLoadStatusUpdated'))).toEqual([]);
});

const order = (Data: object, minute = 0, Event = 'OrderUpdated') => ({
  Metadata: { Event, Date: `2026-01-19T09:0${minute}:00Z` },
  Data,
});

describe('the id of a shipment', () => {
  it.each([
    [{ Id: 'i', Number: 'n', TrackKey: 'k' }, 'i', 'i'],
    [{ Id: null, Number: 'n', TrackKey: 'k', TrackId: 't' }, 'k', 'n'],
    [{ Id: null, Number: 'n', TrackId: 't' }, 't', 'n'],
    [{ Id: '', Number: null, TrackKey: 'k' }, 'k', 'k'],
    [{ Id: null, Number: 'n', TrackKey: null }, 'n', 'n'],
  ])('for %j is %s, or %s where numbers are unique', (data, usual, numbered) => {
    expect(after(order(data)).externalId).toBe(usual);
    const unique = adapter('trackpod', { uniqueNumbers: true });
    expect(unique.after(order(data)).externalId).toBe(numbered);
  });

  it('keeps two orders with one number apart', () => {
    const orders = [3, 2].map((StatusId) =>
      order({ Number: 'n', TrackKey: `k${StatusId}`, StatusId }),
    );
    expect(viewsAfter(source, orders)).toMatchObject({
      'shipments/k3': { status: 'delivered', orderNumber: 'n' },
      'shipments/k2': { status: 'failed', orderNumber: 'n' },
    });
  });

  it('is among what a reading depends on', () => {
    expect(source.settings.readingSettings()).toMatchObject({
      uniqueNumbers: false,
      currency: 'GBP',
    });
  });
});

describe('the ETA', () => {
  const at = (hour: number) => `2026-01-19T${hour}:00:00`;
  const route = (Orders: unknown[], name = 'RouteUpdatedETARecalculated') =>
    order({ Orders }, 1, name);
  const revised = { Id: 'a', ETA: at(14), UpdatedETA: at(16) };

  it.each([
    ['repeats the planned one', { ETA: at(14) }, 16],
    ['is revised again', { ETA: at(14), UpdatedETA: at(17) }, 17],
    ['is planned anew', { ETA: at(11) }, 11],
    ['has no revision', { ETA: at(14), UpdatedETA: null }, 14],
    ['has an unreadable revision', { ETA: at(14), UpdatedETA: 'soon' }, 16],
  ])('of a route, and then an order that %s', (_what, data, hour) => {
    for (const arrival of inEveryOrder([
      route([revised]),
      order({ Id: 'a', StatusId: 1, ...data }, 2),
    ]))
      expect(after(...arrival)).toMatchObject({ status: 'in_transit', eta: `${at(hour)}.000Z` });
  });

  it('is read for each order of a route that can be read', () => {
    const orders = [7, { ETA: at(12) }, { Id: 'b', ETA: null }, revised, { Id: 'c', ETA: at(12) }];
    expect(reports(route(orders)).map(({ externalId }) => externalId)).toEqual(['a', 'c']);
    expect(reports(route([revised], 'RouteDetailsUpdated'))).toEqual([]);
  });
});

it('reads what was handed over, when, and for how much cash', () => {
  const outcome = {
    'Data.StatusId': 4,
    'Data.StatusDate': '2026-08-18T07:25:00',
    'Data.GoodsList.0.QuantityFact': 6.5,
    'Data.COD': 80.5,
    'Data.CODActual': '65.40',
  };
  expect(after(changed('order_delivered', outcome))).toMatchObject({
    deliveredAt: '2026-08-18T06:25:00.000Z',
    items: [{ quantity: 8 }],
    deliveredItems: [{ sku: 'FLOUR-25', quantity: 6.5 }],
    cashOnDelivery: { due: { amount: 8050, currency: 'GBP' }, collected: { amount: 6540 } },
  });
  const unreadable = Object.fromEntries(
    Object.keys(outcome)
      .slice(1)
      .map((path) => [path, 'n/a']),
  );
  expect(after(changed('order_delivered', unreadable))).toMatchObject({
    status: 'delivered',
    deliveredItems: null,
    cashOnDelivery: null,
  });
});

it.each([
  [[3, 2], 'failed'],
  [[3, 4], 'partially_delivered'],
  [[4, 3], 'delivered'],
  [[2, null], 'scheduled'],
  [[3, null, 1], 'in_transit'],
  [[3, 1], 'delivered'],
  [[3, 'OrderDeleted'], 'delivered'],
  [[1, 'OrderDeleted'], 'cancelled'],
  [['OrderDeleted', 'OrderCreated'], 'scheduled'],
])('an order that goes through %j is %s', (steps, status) => {
  const events = steps.map((step, minute) =>
    changed('order_in_progress', {
      'Metadata.Date': `2026-08-19T09:0${minute}:00Z`,
      'Metadata.Event': typeof step === 'string' ? step : 'OrderUpdated',
      'Data.StatusId': typeof step === 'string' ? null : step,
    }),
  );
  for (const arrival of inEveryOrder(events)) expect(after(...arrival).status).toBe(status);
});
