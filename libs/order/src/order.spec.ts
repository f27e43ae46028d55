import { atLeast } from '#event-sourcing';
import { at, fold, type Given, usd } from '../../../test/support/fold';
import { inEveryOrder } from '../../../test/support/permutations';
import { order } from './order';

const after = (...reports: Given[]) => fold(order, ...reports).view;
const authorized = (hour: number, id: string): Given => [
  'OrderAuthorized',
  hour,
  { authorizationId: id, authorizedAt: at(hour) },
];
const voided = (hour: number, id?: string): Given => [
  'OrderVoided',
  hour,
  { authorizations: id && [{ id, voided: true }] },
];
const declined = (hour: number): Given => ['OrderPaymentFailed', hour];
const implied = (hour: number, status: string): Given => [
  'OrderAmended',
  hour,
  { paymentStatus: atLeast(status) },
];
const paid = (hour: number, id: string): Given => [
  'OrderPaid',
  hour,
  { payments: [{ id, amount: usd(100) }] },
];

it.each<[string, Given[], string]>([
  [
    'one of two holds is voided',
    [authorized(1, 'a'), authorized(2, 'b'), voided(3, 'a')],
    'authorized',
  ],
  [
    'both holds are voided',
    [authorized(1, 'a'), authorized(2, 'b'), voided(3, 'a'), voided(3, 'b')],
    'voided',
  ],
  ['a void names no hold', [authorized(1, 'a'), authorized(2, 'b'), voided(3)], 'voided'],
  [
    'the hold after such a void is voided too',
    [authorized(1, 'a'), voided(2), authorized(3, 'b'), voided(4, 'b')],
    'voided',
  ],
  [
    'a hold is implied after its void',
    [authorized(1, 'a'), voided(2, 'a'), implied(3, 'authorized')],
    'voided',
  ],
  [
    'a hold is implied after a decline',
    [authorized(1, 'a'), declined(2), implied(3, 'authorized')],
    'failed',
  ],
  ['a hold that was only implied is declined', [declined(2), implied(3, 'authorized')], 'failed'],
  [
    'a hold is implied after a declined authorization',
    [implied(1, 'failed'), implied(2, 'authorized')],
    'authorized',
  ],
  [
    'a new hold follows a decline',
    [authorized(1, 'a'), declined(2), authorized(3, 'b')],
    'authorized',
  ],
  [
    'that new hold is voided',
    [authorized(1, 'a'), declined(2), authorized(3, 'b'), voided(4, 'b')],
    'failed',
  ],
  ['a new hold follows a void', [authorized(1, 'a'), voided(2), authorized(3, 'b')], 'authorized'],
  ['a second authorization is declined', [authorized(1, 'a'), implied(2, 'failed')], 'authorized'],
  ['a capture is declined in the second of its hold', [authorized(1, 'a'), declined(1)], 'failed'],
  [
    'the capture of a voided hold is declined',
    [authorized(1, 'a'), voided(2, 'a'), declined(3)],
    'voided',
  ],
  ['a spare hold is voided on capture', [authorized(1, 'a'), paid(2, 'p'), voided(2, 'a')], 'paid'],
  [
    'a capture is voided',
    [authorized(1, 'a'), paid(2, 'p'), voided(3, 'p'), implied(4, 'paid')],
    'voided',
  ],
  ['one of two payments is voided', [paid(1, 'p'), paid(2, 'q'), voided(3, 'q')], 'paid'],
])('in any order of arrival, when %s', (_name, reports, paymentStatus) => {
  for (const arrival of inEveryOrder(reports))
    expect(after(...arrival).paymentStatus).toBe(paymentStatus);
});

it('lists the holds, and takes a voided payment out of what is paid', () => {
  expect(
    after(authorized(1, 'a'), voided(2, 'a'), authorized(3, 'b'), paid(4, 'p'), voided(5, 'p')),
  ).toMatchObject({
    authorizations: [
      { id: 'a', authorizedAt: at(1), voided: true },
      { id: 'b', authorizedAt: at(3), voided: null },
    ],
    payments: [],
    paid: null,
  });
});

describe('parcels', () => {
  const parcel =
    (type: string, status: string) =>
    (hour: number, number?: string): Given => [
      type,
      hour,
      { parcels: [{ id: number ?? `${status}-${hour}`, trackingNumber: number, status }] },
    ];
  const sent = parcel('OrderShipped', 'shipped');
  const came = parcel('OrderDelivered', 'delivered');

  it.each<[string, Given[], string]>([
    ['one of two has come', [sent(1, 'A'), sent(2, 'B'), came(3, 'A')], 'shipped'],
    ['both have come', [sent(1, 'A'), sent(2, 'B'), came(3, 'A'), came(4, 'B')], 'delivered'],
    ['another has come', [sent(1, 'A'), came(3, 'B')], 'shipped'],
    ['a shipping is dated after its delivery', [came(1, 'A'), sent(2, 'A')], 'delivered'],
    ['one of two without numbers has come', [sent(1), sent(2), came(3)], 'shipped'],
    ['both without numbers have come', [sent(1), sent(2), came(3), came(4)], 'delivered'],
    ['only the shipping has a number', [sent(1, 'A'), came(2)], 'delivered'],
    ['only the delivery has a number', [sent(1), came(2, 'A')], 'delivered'],
    ['a parcel leaves after a delivery with no number', [came(1), sent(2, 'B')], 'shipped'],
  ])('in any order of arrival, when %s', (_name, reports, status) => {
    for (const arrival of inEveryOrder(reports)) expect(after(...arrival).status).toBe(status);
  });
});

it('shows the lines of events that are older than product ids', () => {
  const lines = [{ sku: 'A', name: null, quantity: 1, unitPrice: usd(5) }];
  expect(after(['OrderCreated', 1, { lines }])).toMatchObject({
    lines: [{ productId: null, sku: 'A', unitPrice: usd(5) }],
  });
});
