// What a mapping reads. signature.spec.ts has how it authenticates, and mistakes.spec.ts what it refuses.
import { type TSchema, Type } from '@sinclair/typebox';
import { Value } from '@sinclair/typebox/value';
import { deliveriesIn, meaningOf } from '#inbox';
import { deliveriesOf, identityOf, reportsOf, viewAfter } from '../../../../test/support/adapter';
import { usd } from '../../../../test/support/fold';
import { mappedSource } from '../../../../test/support/mappings';
import { aggregates } from '../aggregates';

const BASE = { token: 'bearer', type: 'event' };
const RULE = { aggregate: 'order', id: 'id', event: 'created' };

const withRule = (rule: object, keys: object = {}) =>
  mappedSource(
    { ...BASE, rules: [{ ...RULE, ...rule }], ...keys },
    { currency: 'USD', timezone: 'Europe/Paris' },
  );
const read = (rule: object, body: object) =>
  reportsOf(withRule(rule), { event: 'e', id: 1, ...body });
const factsOf = (facts: object, body: object, rule: object = {}) =>
  read({ facts, ...rule }, body)[0]!.facts;

it('makes a report for each rule that matches, and the same view in any order', () => {
  const source = mappedSource(`
    token: bearer
    type: event
    identity: id
    rules:
      - types: [order.created, order.updated]
        aggregate: order
        id: data.id
        time: data.updated_at
        currency: data.currency
        event: { path: data.state, table: { new: created, sent: shipped }, else: status_reported }
        facts:
          providerStatus: data.state
          total: { path: data.total, unit: minor }
          customer: { name: { join: [data.buyer.first, data.buyer.last] } }
          lines: { each: data.items, as: { sku: sku, quantity: qty, unitPrice: price } }
      - types: [order.updated]
        when: { given: data.paid_at }
        aggregate: order
        id: data.id
        time: data.paid_at
        event: paid
        facts: { paymentMethod: { value: card } }`);
  const data = {
    id: 'A',
    currency: 'usd',
    total: 990,
    buyer: { first: 'Io', last: 'Tan' },
    items: [{ qty: 2, price: '4.95' }],
  };
  const created = {
    id: 1,
    event: 'order.created',
    data: { ...data, state: 'new', updated_at: '2026-03-01' },
  };
  const later = { state: 'Sent', updated_at: '2026-03-03', paid_at: '2026-03-02' };
  const updated = { id: 2, event: 'order.updated', data: { ...data, ...later } };

  expect(reportsOf(source, updated).map(({ type }) => type)).toEqual(['OrderShipped', 'OrderPaid']);
  expect(reportsOf(source, { ...updated, event: 'product.updated' })).toEqual([]);
  expect(viewAfter(source, updated, created)).toEqual(viewAfter(source, created, updated));
  expect(viewAfter(source, updated, created)).toMatchObject({
    status: 'shipped',
    paymentStatus: 'paid',
    paymentMethod: 'card',
    total: usd(990),
    customer: { name: 'Io Tan' },
    lines: [{ sku: null, name: null, quantity: 2, unitPrice: usd(495) }],
  });
});

/** The plainest way to map a fact of this schema from `SAMPLE`. */
function mappingOf(schema: TSchema): unknown {
  if (schema.anyOf) return mappingOf(schema.anyOf[0]);
  if ('const' in schema) return schema.const;
  if (schema.type === 'array') return [mappingOf(schema.items)];
  if (schema.pattern) return new RegExp(schema.pattern).test('USD') ? 'code' : 'day';
  if (schema.additionalProperties) return 'object';
  if (schema.type !== 'object' || (schema.properties.amount && schema.properties.currency))
    return 'one';
  if (schema.properties.rule) return mappingOf(schema.properties.value);
  const members = Object.entries<TSchema>(schema.properties);
  return Object.fromEntries(members.map(([name, member]) => [name, mappingOf(member)]));
}
const SAMPLE = { code: 'eur', day: '2026-03-02', object: { a: 1 }, one: 1 };

it.each(aggregates)(
  'can give every fact of the $name aggregate',
  ({ name, events, factsSchema }) => {
    const event = Object.values(events)[0]!.published;
    const all = mappingOf(Type.Omit(factsSchema, ['release', 'ownRefunds'])) as object;
    const facts = factsOf(all, SAMPLE, { aggregate: name, event });
    expect(Object.keys(facts)).toEqual(Object.keys(all));
    expect([...Value.Errors(factsSchema, facts)]).toEqual([]);
  },
);

it('keeps every digit', () => {
  const json = '{"event":"e","id":18446744073709551615,"sum":90071992547409.91}';
  const [report] = reportsOf(withRule({ facts: { total: 'sum' } }), json);
  expect(report).toMatchObject({
    externalId: '18446744073709551615',
    facts: { total: usd(9007199254740991) },
  });
});

it('tells missing from null', () => {
  const facts = {
    number: 'a',
    carrier: 'b',
    customer: { email: 'c' },
    lines: { each: 'd', as: { sku: 's' } },
    refunds: { each: 'd', as: { id: 'i' } },
  };
  expect(factsOf(facts, {})).toEqual({});
  expect(factsOf(facts, { a: null, b: '', c: null, d: null })).toEqual({
    number: null,
    carrier: null,
    customer: { email: null },
    lines: null,
  });
});

it.each([
  [{ facts: { total: 'a.sum' } }, { a: { sum: '1.005' } }, 'a.sum is not a whole number of USD'],
  [
    { facts: { lines: { each: 'l', as: { quantity: 'n' } } } },
    { l: [{}, { n: 'x' }] },
    'l[1].n is not a number',
  ],
  [{ facts: { refunds: { each: 'l', as: { id: 'n' } } } }, { l: [{}] }, 'l[0].n is missing'],
  [{ id: ['a', 'b'] }, {}, 'a (or b) is missing'],
  [{ id: { header: 'X-Order' } }, {}, 'The header x-order is missing'],
  [
    { time: { path: 't', unit: 'seconds' } },
    { t: 1772442000000 },
    't is not a time in Unix seconds',
  ],
  [
    { time: { path: 't', format: 'dd/MM/yyyy' } },
    { t: '30/02/2026' },
    't is not a time in the form',
  ],
])('parks what it cannot read, with its path (%#)', (rule, body, reason) => {
  expect(() => read(rule, body)).toThrow(reason);
});

it.each([
  ['t', '2026-03-02 10:00', '2026-03-02T09:00:00.000Z'],
  [{ path: 't', zone: 'UTC' }, '2026-03-02 10:00', '2026-03-02T10:00:00.000Z'],
  [{ path: 't', unit: 'seconds' }, 1772442000.25, '2026-03-02T09:00:00.250Z'],
  [{ path: 't', unit: 'milliseconds' }, '1772442000001', '2026-03-02T09:00:00.001Z'],
  [{ path: 't', format: 'dd/MM/yyyy' }, '02/03/2026', '2026-03-01T23:00:00.000Z'],
  [
    { path: 't', format: 'd MMM yyyy HH:mm ZZZ' },
    '2 Mar 2026 10:00 -0500',
    '2026-03-02T15:00:00.000Z',
  ],
  [['none', { path: 't', unit: 'seconds' }], 1772442000, '2026-03-02T09:00:00.000Z'],
])('reads the time %j', (time, t, instant) => {
  expect(read({ time }, { t })[0]!.occurredAt).toBe(instant);
});

describe('values', () => {
  const body = {
    blank: '',
    cur: 'JPY',
    ok: true,
    list: [
      { key: 'gift', value: 'no', sum: '-2' },
      { key: 'Ref', value: 'R-1', sum: '-3' },
    ],
  };
  const isRef = { path: 'key', is: 'ref' };

  it.each([
    [['none', 'blank', 'cur'], 'JPY'],
    [['blank', 'none'], null],
    ['list.1.value', 'R-1'],
    ['list.2.value', undefined],
    [{ in: 'list', where: isRef, path: 'value' }, 'R-1'],
    [{ in: 'list', where: { path: 'key', is: 'other' }, path: 'value' }, undefined],
    [{ join: ['cur', 'none', 'id'], with: '-' }, 'JPY-1'],
    [{ path: 'ok', table: { true: 'yes' } }, 'yes'],
    [{ path: 'none', table: { a: 'b' }, else: 'c' }, undefined],
    [{ path: 'cur', when: { not: { path: 'ok', is: true } } }, undefined],
    [{ path: 'cur', when: { any: [{ missing: 'ok' }, { path: 'none', isNot: 'x' }] } }, 'JPY'],
    [{ path: 'list', lenient: true }, undefined],
    [{ value: null }, null],
  ])('reads %j as %j', (number, expected) => {
    expect(factsOf({ number }, body)).toEqual({ number: expected });
  });

  it('filters a list, negates an amount, and reads from the top of the body', () => {
    const amount = { path: 'sum', negate: true, currency: '$.cur' };
    expect(
      factsOf({ refunds: { each: 'list', where: isRef, as: { id: 'value', amount } } }, body),
    ).toEqual({
      refunds: [{ id: 'R-1', amount: { amount: 3, currency: 'JPY' } }],
    });
  });

  it('makes a report for each item', () => {
    expect(read({ each: 'list', id: 'value' }, body).map(({ externalId }) => externalId)).toEqual([
      'no',
      'R-1',
    ]);
  });

  it.each([
    ['shipped', { value: 'shipped', rule: 'is' }],
    [{ atLeast: 'confirmed' }, { value: 'confirmed', rule: 'at_least' }],
    [{ path: 'state' }, { value: 'pending', rule: 'is' }],
    [
      { path: 'state', table: { pending: { backTo: 'pending' } } },
      { value: 'pending', rule: 'back_to' },
    ],
    [{ path: 'other' }, undefined],
  ])('reads the status %j', (status, claim) => {
    expect(factsOf({ status }, { state: 'PENDING', other: 'odd' })).toEqual({ status: claim });
  });
});

describe('requests', () => {
  const under = (source: ReturnType<typeof withRule>, body: string, headers = {}) =>
    deliveriesIn(source, { body: Buffer.from(body), headers, query: {} });

  it('identifies by its parts, and by the content where one is missing', () => {
    const source = withRule({}, { identity: ['a', 'b'] });
    const key = (body: object) => identityOf(source, { event: 'e', ...body });
    expect(key({ a: 1, b: 2, attempt: 1 })).toBe(key({ a: 1, b: 2, attempt: 2 }));
    expect(key({ a: '1:2', b: '3' })).not.toBe(key({ a: '1', b: '2:3' }));
    expect(key({ a: 1, id: 1 })).not.toBe(key({ a: 1, id: 2 }));
  });

  it('keeps only the headers that it reads', () => {
    const source = withRule({}, { type: { header: 'X-Topic' } });
    const headers = { 'x-topic': 'e', authorization: 'Bearer s', 'x-other': '1' };
    expect(under(source, '{}', headers)[0]!.headers).toEqual({ 'x-topic': 'e' });
  });

  it('takes a list apart, unless its events would share one key', () => {
    const list = '[{"event":"e","id":1},{"event":"e","id":2}]';
    expect(reportsOf(withRule({}), list).map(({ externalId }) => externalId)).toEqual(['1', '2']);
    const [whole] = under(withRule({}, { identity: { header: 'X-Id' } }), list, { 'x-id': '1' });
    expect(whole!.body.toString()).toBe(list);
  });

  it('reads a form', () => {
    const facts = {
      customer: { name: 'buyer.name' },
      lines: { each: 'items', as: { sku: 'sku' } },
    };
    const form =
      'event=e&id=7&buyer%5Bname%5D=Zo%C3%AB+Li&items[0][sku]=A&items[1][sku]=B&__proto__[x]=1';
    expect(viewAfter(withRule({ facts }), form)).toMatchObject({
      externalId: '7',
      customer: { name: 'Zoë Li' },
      lines: [{ sku: 'A' }, { sku: 'B' }],
    });
    expect(Object.prototype).not.toHaveProperty('x');
  });

  it.each([
    ['a=1&a[b]=2', 'both as a value and as a group'],
    [`a${'[b]'.repeat(40)}=1`, 'nested over'],
  ])('parks the form %#', (form, reason) => {
    const source = withRule({});
    expect(() => meaningOf(source, under(source, form)[0]!)).toThrow(reason);
  });

  it('unwraps JSON from a field', () => {
    const form = `payload=${encodeURIComponent('{"event":"e","id":9}')}`;
    expect(reportsOf(withRule({}, { unwrap: 'payload' }), form)[0]!.externalId).toBe('9');
  });

  it('stores no ping', () => {
    const source = withRule({}, { ping: { types: 'ping' } });
    expect(deliveriesOf(source, { event: 'ping' })).toEqual([]);
    expect(deliveriesOf(source, { event: 'pong' })).toHaveLength(1);
  });
});

it('counts changed rules as a changed reading, and a changed signature as none', () => {
  const digestOf = (rule: object, keys = {}) =>
    withRule(rule, keys).settings.readingSettings().mapping;
  expect(digestOf({})).toMatch(/^[0-9a-f]{32}$/);
  expect(digestOf({ event: 'paid' })).not.toBe(digestOf({}));
  expect(digestOf({}, { type: 'kind' })).not.toBe(digestOf({}));
  expect(digestOf({}, { token: 'basic' })).toBe(digestOf({}));
});
