import { fold, type Given } from '../../../test/support/fold';
import { escrow } from './escrow';

it.each<[string, Given[], string]>([
  [
    'a reauthorization does not settle a dispute',
    [
      ['EscrowDisputed', 1],
      ['EscrowReauthorized', 2],
    ],
    'disputed',
  ],
  [
    'a dispute ends in a refund',
    [
      ['EscrowDisputed', 1],
      ['EscrowRefunded', 2],
    ],
    'refunded',
  ],
  [
    'an expired escrow can be refunded',
    [
      ['EscrowExpired', 1],
      ['EscrowRefunded', 2],
    ],
    'refunded',
  ],
  [
    'released money does not expire',
    [
      ['EscrowReleased', 1],
      ['EscrowExpired', 2],
    ],
    'released',
  ],
])('%s', (_name, reports, status) => {
  expect(fold(escrow, ...reports).view.status).toBe(status);
});

it('keeps a condition fulfilled in the second that it was created', () => {
  const conditions = [
    { id: 'a', type: 'delivery', fulfilled: false },
    { id: 'b', type: 'approval', fulfilled: false },
  ];
  const { view } = fold(
    escrow,
    ['EscrowConditionFulfilled', 1, { conditions: [{ id: 'a', fulfilled: true }] }],
    ['EscrowCreated', 1, { conditions }],
  );
  expect(view).toMatchObject({
    conditions: [{ ...conditions[0], fulfilled: true }, conditions[1]],
  });
});

it('puts a reauthorization after the request of the same time', () => {
  const { view } = fold(escrow, ['EscrowReauthorized', 1], ['EscrowReauthorizationRequested', 1]);
  expect(view).toMatchObject({ status: 'held', reauthorization: 'succeeded' });
});
