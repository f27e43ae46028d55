import { adapterSuite, sagaTest, viewsOf, withHeaders } from '../testing';
import * as t from '../tributary';

describe('the suite for adapters', () => {
  const sound = {
    name: 'shop',
    keptHeaders: ['x-topic'],
    authentication: () => t.standardWebhooks,
    identity: ({ payload }: t.Message) => payload.get('id').text(),
    eventType: ({ headers }: t.Message) => headers['x-topic'] ?? '',
    events: {
      paid: ({ payload }: t.Message) => [
        t.report(t.order, 'OrderPaid', payload.get('order').id(), null, {
          total: payload.get('total').money('EUR'),
        }),
      ],
    },
  };
  const payloads = ['1', '2'].map((id) =>
    withHeaders({ id, order: 'A', total: id }, { 'X-Topic': 'paid' }),
  );
  async function failures(changes: object) {
    const failed = [];
    for (const { name, run } of adapterSuite(t.defineProvider({ ...sound, ...changes }), payloads))
      if (await run().catch(() => true)) failed.push(name);
    return failed.join('\n');
  }

  it('passes a sound one', async () => {
    expect(await failures({})).toBe('');
    expect(viewsOf(t.defineProvider(sound), payloads)['orders/A']).toMatchObject({
      total: { amount: 200, currency: 'EUR' },
    });
  });

  let count = 0;
  const paying = (facts: (message: t.Message) => object) => ({
    events: {
      paid: (message: t.Message) => [t.report(t.order, 'OrderPaid', 'A', null, facts(message))],
    },
  });
  it.each<[string, object]>([
    ['refuses a wrong secret', { authentication: () => ({ ...t.bearer, check() {} }) }],
    ['keeps nothing of the secret', { keptHeaders: ['x-topic', 'authorization'] }],
    ['knows a duplicate', { identity: () => String(count++) }],
    ['knows a duplicate', { identity: () => 'same' }],
    ['has a payload for every event', { events: { ...sound.events, sent: sound.events.paid } }],
    ['fit their schemas', paying(() => ({ totl: null }))],
    ['passes an unknown type', { eventType: () => 'paid' }],
    [
      'any one field damaged',
      paying(({ payload }) => ({ providerStatus: Object(payload.value).order.trim() })),
    ],
    ['any order', paying(() => ({ providerStatus: String(count++) }))],
  ])('fails "%s" for a faulty one', async (name, changes) => {
    expect(await failures(changes)).toContain(name);
  });
});

describe('given, when and then for a saga', () => {
  const chase = t.defineSaga({
    name: 'chase',
    about: t.order,
    follows: [t.shipment],
    settings: { after: t.setting.duration('2d') },
    initial: { heard: 0, ticket: '' },
    starts: ({ paymentStatus }) => paymentStatus === 'paid',
    onEvent: (memory) => ({ ...memory, heard: memory.heard + 1 }),
    onResult: (memory, { result }) => ({ ...memory, ticket: String(result) }),
    plan({ ticket }, { linked, startedAt, settings, hasPassed, key }) {
      if (ticket) return t.done(`Ticket ${ticket}`);
      if (linked.length > 0) return t.cancelled('It has a shipment');
      const dueAt = t.plus(startedAt, settings.after);
      return hasPassed(dueAt) ? t.run('Late', 'open', { key }) : t.wait('Waiting', dueAt);
    },
    tasks: { open: { perform: async () => 'T-1' } },
  });
  const order = (type: t.OrderEventName) => t.report(t.order, type, '1', null, {});

  it('follows a flow through its timer and its task', () => {
    sagaTest(chase, { after: '1h' })
      .when(order('OrderCreated'))
      .thenExpect({ state: 'none' })
      .when(order('OrderPaid'), order('OrderAmended'))
      .whenTimePasses('59m')
      .thenExpect({ state: 'waiting', task: null, memory: { heard: 2, ticket: '' } })
      .whenTimePasses('1m')
      .thenExpect({ state: 'running', task: 'open', input: { key: '1' } })
      .whenTaskSucceeds('T-7')
      .thenExpect({ state: 'done', reason: /T-7/ });
  });

  it('links what it follows, and starts nothing from history', () => {
    sagaTest(chase)
      .when(order('OrderPaid'), t.report(t.shipment, 'ShipmentCreated', 'S', null, {}))
      .thenExpect({ state: 'cancelled' });
    sagaTest(chase)
      .given(order('OrderPaid'))
      .when(order('OrderAmended'))
      .thenExpect({ state: 'none' });
  });

  it('fails on what is not so', () => {
    const paid = () => sagaTest(chase).when(order('OrderPaid'));
    expect(() => paid().thenExpect({ state: 'done' })).toThrow();
    expect(() => paid().thenExpect({ reason: /Late/ })).toThrow();
    expect(() => paid().whenTaskSucceeds()).toThrow('No task is in hand');
    expect(() => sagaTest(chase, { after: 'soon' })).toThrow('after must be a duration');
  });
});
