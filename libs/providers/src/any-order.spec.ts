// Guarantee 3. Reports are generated from each aggregate's own schema, so a new aggregate or field
// is covered as soon as it exists.
import fc from 'fast-check';
import {
  type Aggregate,
  decide,
  evolve,
  type Instance,
  type Report,
  viewOf,
} from '#event-sourcing';
import { anyReport } from '../../../test/support/reports';
import { aggregates } from './aggregates';

// Most generated amounts are unreadable, and Jest has each of those errors collect 100 frames.
Error.stackTraceLimit = 1;

const receivedAt = '2026-02-01T00:00:00.000Z';

/** As a projection stores it. */
const throughJson = (instance: Instance): Instance => JSON.parse(JSON.stringify(instance));
const inMemory = (instance: Instance) => instance;

function viewAfter(aggregate: Aggregate, reports: Report[], order: number[], keep = inMemory) {
  let instance: Instance | undefined;
  for (const index of order) {
    const origin = { source: 's', provider: 'p', key: String(index), receivedAt };
    const data = decide(aggregate, instance, reports[index]!, origin);
    instance = keep(evolve(aggregate, instance, data, { version: 0, recordedAt: '' }));
  }
  return JSON.stringify(viewOf(aggregate, instance!));
}

it.each(aggregates)('any order and repetition of reports gives one $name view', (aggregate) => {
  const arrivals = fc
    .array(anyReport(aggregate), { minLength: 2, maxLength: 8 })
    .chain((reports) => {
      const once = [...reports.keys()];
      const shuffled = fc
        .array(fc.constantFrom(...once))
        .map((copies) => [...once, ...copies])
        .chain((all) => fc.shuffledSubarray(all, { minLength: all.length }));
      return fc.tuple(fc.constant(reports), fc.constant(once), shuffled);
    });
  fc.assert(
    fc.property(arrivals, ([reports, once, shuffled]) => {
      expect(viewAfter(aggregate, reports, shuffled, throughJson)).toBe(
        viewAfter(aggregate, reports, once),
      );
    }),
    { seed: 20261218, numRuns: 500 },
  );
});
