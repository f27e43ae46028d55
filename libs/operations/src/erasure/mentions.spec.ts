import { gzipSync } from 'node:zlib';
import { storedBytes } from '#inbox';
import { customerIn, idsIn, isIdOf, textIn } from './body-text';
import { mentionsOf } from './contacts';

const bodyText = (body: string | Buffer) =>
  textIn({ type: 'DeliveryReceived', data: storedBytes(Buffer.from(body)) } as never);

describe('an email address', () => {
  const mentions = mentionsOf([{ email: ' Ana+shop@Example.com\u200b' }]);

  it.each([
    '{"email":"ana+shop@example.com"}',
    '{"email":"ANA+SHOP@EXAMPLE.COM"}',
    '{"note":"Write to ana+shop@example.com."}',
    '{"note":"Write to\\nana+shop@example.com"}',
    '{"to":"Ana <ana+shop@example.com>"}',
    "{'email':'ana+shop@example.com'}",
    '{"email":"ana\\u002Bshop\\u0040example.com"}',
    '{"inner":"{\\"email\\":\\"ana+shop\\\\u0040example.com\\"}"}',
    'note=Write+to+ana%2Bshop%40example.com&id=1',
    '{"email":"ana+shop@example.com", cut off',
    gzipSync('{"email":"ana+shop@example.com"}'),
    Buffer.from('\ufeff{"email":"ana+shop@example.com"}', 'utf16le'),
    Buffer.from('{"name":"Ána","email":"ana+shop@example.com"}', 'latin1'),
  ])('is found in body %#', (body) => expect(mentions(bodyText(body))).toBe(true));

  it.each([
    'joana+shop@example.com',
    'maria.ana+shop@example.com',
    "d'ana+shop@example.com",
    'ana+shop@example.com.br',
    'ana+shop@example.company',
    'ana+shop@exampleXcom',
  ])('is not %s', (other) => expect(mentions(`"${other}"`)).toBe(false));
});

describe('a phone number', () => {
  const mentions = (phone: string, text: string) => mentionsOf([{ phone }])(`{"a":"${text}"}`);

  it.each([
    ['+44 20 7946 0123', '+442079460123'],
    ['+44 20 7946 0123', '0044 20 7946 0123'],
    ['+44 20 7946 0123', '+44 (0)20 7946-0123'],
    ['+44 20 7946 0123', 'Call 020 7946 0123, after six'],
    ['+44 20 7946 0123', 'Flat 12, 020 7946 0123'],
    ['020 7946 0123', '+44 20 7946 0123'],
    ['+55 11 91234-5678', '(11) 91234-5678'],
    ['+966 50 123 4567', '0501234567'],
    ['555-0142', '555.0142'],
  ])('%s is found in %s', (phone, text) => expect(mentions(phone, text)).toBe(true));

  it.each([
    ['+44 20 7946 0123', '+1 207 946 0123'],
    ['+44 20 7946 0123', '020 7946 01234'],
    ['+44 20 7946 0123', '9999442079460123'],
    ['+44 20 7946 0123', 'ord_2079460123'],
    ['+44 20 7946 0123', '1Z2079460123'],
    ['555-0142', '+1 202 555 0142'],
    ['0000000000', '0000000000'],
    ['n/a', 'n/a'],
  ])('%s is not found in %s', (phone, text) => expect(mentions(phone, text)).toBe(false));
});

it.each([
  ['1001', '{"order_id":1001}', true],
  ['1001', '{"orderId": "1001"}', true],
  ['1001', '{"order": {"id": 1001}}', true],
  ['1001', '{"customer_id":1001}', false],
  ['1001', '{"id":1001}', false],
  ['1001', '{"order_id":10012}', false],
  ['5500417123', '{"id":5500417123}', true],
  ['ord_7Kq', '{"data":{"object_id":"ord_7Kq"}}', true],
  ['pi_3Kettle41', '{"payment_intent":"pi_3Kettle41"}', true],
  ['5500417123', '{"phone":"5500417123"}', false],
])('takes order %s to be named by %s: %s', (externalId, body, expected) => {
  const ref = { kind: 'orders', source: 'shop', externalId };
  expect(idsIn(body).some((id) => isIdOf(ref, id))).toBe(expected);
});

it.each([
  ['orders/create', '{"id":1001}', true],
  ['order.updated', '{"id":1001}', true],
  ['customers/update', '{"id":1001}', false],
  ['order_transactions/create', '{"id":1001}', false],
  ['orders/create', '{"id":1002,"customer":{"id":1001},"lines":[{"id":1001}]}', false],
  ['order.updated', '{"id":1001,"type":"order.updated"}', false],
])('takes a short id in %s %s for that of the order: %s', (eventType, body, expected) => {
  const ref = { kind: 'orders', source: 'shop', externalId: '1001' };
  expect(idsIn(body, eventType).some((id) => isIdOf(ref, id))).toBe(expected);
});

it.each([
  ['customer_created', '{"webhook_event_id":1,"customer":{"customer_id":5120}}', '5120'],
  [
    'customer.created',
    '{"id":"evt_1","event":"customer.created","data":{"id":"cust_r4"}}',
    'cust_r4',
  ],
  ['customers/update', '{"id":6600254,"default_address":{"id":9}}', '6600254'],
  ['deal.created', '{"id":"evt_2","data":{"id":"deal_1","customer_id":"cust_r4"}}', 'cust_r4'],
  ['orders/create', '{"id":1,"customer":{"id":6600254}}', '6600254'],
  ['route.updated', '{"stops":[{"customerId":1},{"customerId":2}]}', undefined],
  ['order.created', '{"customer_id":0}', undefined],
])('finds the one customer of a %s', (eventType, body, id) =>
  expect(customerIn(body, eventType)).toBe(id),
);
