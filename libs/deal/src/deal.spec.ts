import { fold, type Given, usd } from '../../../test/support/fold';
import { deal, type DealView } from './deal';

const after = (...reports: Given[]) => fold(deal, ...reports).view as unknown as DealView;
const added = (hour: number, id: string): Given => [
  'DealLineAdded',
  hour,
  { lines: { present: [{ id }] } },
];
const lineIds = (...reports: Given[]) => after(...reports).lines.map(({ id }) => id);

it('drops a line that was removed after it was last seen', () => {
  const removed: Given = ['DealLineRemoved', 2, { lines: { removed: ['a'] } }];
  expect(lineIds(removed, added(1, 'a'), added(1, 'b'))).toEqual(['b']);
  expect(lineIds(removed, added(3, 'a'))).toEqual(['a']);
});

it('lets a complete list replace the lines before it, not those after it', () => {
  const all: Given = ['DealAmended', 2, { lines: { present: [{ id: 'b' }], complete: true } }];
  expect(lineIds(added(3, 'c'), all, added(1, 'a'))).toEqual(['b', 'c']);
});

it('keeps what was added in the second that the empty draft was created', () => {
  const view = after(
    ['DealLineAdded', 1, { total: usd(500), lines: { present: [{ id: 'a' }] } }],
    ['DealCreated', 1, { total: usd(0), lines: { complete: true } }],
  );
  expect(view).toMatchObject({ status: 'draft', total: usd(500), lines: [{ id: 'a' }] });
});

it('counts a payment once, and keeps its amount when a later report gives none', () => {
  const view = after(
    ['DealPaymentReceived', 1, { payments: [{ id: 'p', amount: usd(70) }] }],
    ['DealPaymentReceived', 2, { payments: [{ id: 'p' }] }],
    ['DealPaymentReceived', 3, { payments: [{ id: 'q', amount: usd(30) }] }],
    ['DealPaymentRefunded', 4, { refunds: [{ id: 'r', amount: usd(5) }] }],
  );
  expect(view).toMatchObject({ paid: usd(100), refunded: usd(5) });
});

it('lists the rounds by number, and lets an acceptance win a tie', () => {
  const view = after(
    ['DealNegotiationAccepted', 1, { negotiation: { status: 'accepted' } }],
    [
      'DealNegotiationCountered',
      1,
      { negotiation: { status: 'countered' }, rounds: [{ id: '10' }, { id: '9' }] },
    ],
  );
  expect(view.negotiation).toMatchObject({
    status: 'accepted',
    rounds: [{ id: '9' }, { id: '10' }],
  });
});

it('keeps contracts apart, and shows the one spoken of last', () => {
  const view = after(
    ['DealContractSigned', 2, { contracts: [{ id: 'b', status: 'signed' }] }],
    [
      'DealContractTerminated',
      1,
      { contracts: [{ id: 'a', status: 'terminated', signedBy: 'x' }] },
    ],
  );
  expect(view.contract).toMatchObject({ id: 'b', status: 'signed', signedBy: null });
  expect(view.contracts).toHaveLength(2);
});

it('stays closed against an earlier stage, but can be cancelled', () => {
  expect(after(['DealClosed', 1], ['DealProgressed', 2]).status).toBe('closed');
  expect(after(['DealClosed', 1], ['DealCancelled', 2]).status).toBe('cancelled');
});
