import { deliveriesIn, meaningOf } from '#inbox';
import { adapter } from '../../../../test/support/adapter';

const { after, reports, source } = adapter('mercado-eletronico');
const elsewhere = {
  topic: 'order.created',
  data: { orders: [{ code: 'A-1' }], at: '2026-05-01T10:00:00Z' },
};

it.each([
  ['order.received', 'pending'],
  ['order.canceled', 'cancelled'],
  ['order.delivered', 'delivered'],
])('%s leaves the order %s', (name, status) => {
  expect(after(name, 'order.updated', 'order.created')).toMatchObject({
    externalId: '7741902',
    status,
  });
});

it('finds the id and the time where the source says', () => {
  const configured = adapter('mercado-eletronico', {
    orderIdPath: 'data.orders.0.code',
    timePath: 'data.at',
  });
  expect(configured.after(elsewhere)).toMatchObject({
    externalId: 'A-1',
    updatedAt: '2026-05-01T10:00:00.000Z',
  });
});

it('names the setting when the id is elsewhere', () => {
  expect(() => reports(elsewhere)).toThrow(/data.orderId is missing.*orderIdPath/);
});

it('tells equal bodies apart by the event id, and trusts the topic in the body', () => {
  const body = Buffer.from(JSON.stringify(elsewhere));
  const headers = { 'x-me-event-id': 'e-1', 'x-me-topic': 'order.canceled' };
  expect(deliveriesIn(source, { body, headers, query: {} })).toMatchObject([
    { identity: 'e-1', eventType: 'order.created' },
  ]);
});

it('keeps the members of data that a later event leaves out', () => {
  const { after } = adapter('mercado-eletronico', { timePath: 'data.at' });
  const created = { topic: 'order.created', data: { orderId: 1, at: '2026-08-01', plant: 'P4' } };
  const updated = { topic: 'order.updated', data: { orderId: 1, at: '2026-08-02' } };
  expect(after(updated, created).providerData).toEqual({ ...updated.data, plant: 'P4' });
});

it('reports the business key of an event', () => {
  const body = Buffer.from(JSON.stringify({ topic: 'order.created', data: { orderId: 1 } }));
  const [delivery] = deliveriesIn(source, {
    body,
    headers: { 'x-me-event-key': 'PO-88' },
    query: {},
  });
  expect(meaningOf(source, delivery!)).toMatchObject({
    reports: [{ facts: { eventKey: 'PO-88' } }],
  });
});

it('says that its readings depend on its paths', () => {
  expect(source.settings.readingSettings()).toMatchObject({ orderIdPath: 'data.orderId' });
});
