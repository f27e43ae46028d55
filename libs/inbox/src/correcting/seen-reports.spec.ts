import { SeenReports } from './seen-reports';

const ref = { kind: 'orders', source: 'shop', externalId: '1' };
const report = (key: string, total = 1) => ({
  type: 'OrderCreated',
  key,
  occurredAt: '2026-01-01T00:00:00.000Z',
  facts: { total },
});
const [one, two, twoMore] = [report('one'), report('two'), report('two#1')];

function confirms(reports: (typeof one)[], eventIds: string[], others = {}) {
  const seen = new SeenReports();
  seen.note([one, two, twoMore].map((each, at) => ({ ...each, eventId: `e${at}` })));
  const applied = eventIds.map((eventId) => ({ ...ref, type: 'OrderCreated', eventId }));
  return seen.confirms({ ref, provider: 'shop', identity: '', reports, ...others }, applied);
}

it('confirms a reading that is all that its delivery was applied as', () => {
  expect(confirms([one], ['e0'])).toBe(true);
  expect(confirms([two, twoMore], ['e1', 'e2'])).toBe(true);
});

it.each<[string, ...Parameters<typeof confirms>]>([
  ['with another fact', [report('one', 2)], ['e0'], {}],
  ['with another time', [{ ...one, occurredAt: '2026-01-01T07:00:00.000Z' }], ['e0'], {}],
  ['that lacks a report which stands', [two], ['e1'], {}],
  ['with no reports', [], ['e0'], {}],
  ['about another aggregate', [one], ['e0'], { ref: { ...ref, externalId: '2' } }],
  ['whose delivery was corrected since', [one], ['e3'], {}],
  ['that may be refused', [one], ['e0'], { uniqueWithin: { field: 'shop', value: 'a' } }],
])('does not confirm one %s', (_name, reports, eventIds, others) => {
  expect(confirms(reports, eventIds, others)).toBe(false);
});
