// A provider's page is the list of its documented events: each is translated or passed through.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { passThrough } from '#inbox';
import { deliveriesOf, reportsOf, sourceOf } from '../../../test/support/adapter';
import { fixture, fixtureNames } from '../../../test/support/fixtures';
import { senders } from '../../../test/support/senders';
import { aggregates } from './aggregates';

const pageOf = (name: string) =>
  readFileSync(join(__dirname, '../../../docs/providers', `${name}.md`), 'utf8');
const namesIn = (text = '') => [...text.matchAll(/`([^`]+)`/g)].map(([, name]) => name!);

describe.each(senders)('the page of $name', ({ name, events }) => {
  const section = pageOf(name)
    .split(/^## /m)
    .find((each) => each.startsWith('Events'))!;
  const rows = [...section.matchAll(/^\| (`[^|:]+)[^|]*\|([^|]+)\|/gm)].map(
    ([, types, published]) => ({
      types: namesIn(types),
      published: namesIn(published),
    }),
  );
  const typesWhere = (passed: boolean) =>
    new Set(Object.keys(events).filter((type) => (events[type] === passThrough) === passed));

  it('is in the index', () => {
    expect(pageOf('README')).toContain(`](${name}.md)`);
  });

  it('lists the events that are translated and those that are passed through', () => {
    expect(new Set(rows.flatMap(({ types }) => types))).toEqual(typesWhere(false));
    const [passed] = /^Passed through:[^]*?\n\n/m.exec(section) ?? [];
    expect(new Set(namesIn(passed))).toEqual(typesWhere(true));
  });

  it('says what each fixture is published as', () => {
    const source = sourceOf(name);
    for (const payload of fixtureNames(name).map((each) => fixture(name, each))) {
      const eventType = deliveriesOf(source, payload)[0]!.eventType!;
      const listed = rows
        .filter(({ types }) => types.includes(eventType))
        .flatMap((row) => row.published);
      const reports = reportsOf(source, payload);
      expect([eventType, reports.length > 0]).toEqual([eventType, listed.length > 0]);
      for (const { kind, type } of reports) {
        const aggregate = aggregates.find((each) => each.kind === kind)!;
        const short = listed.map((each) => each.replace(`${aggregate.name}.`, ''));
        expect(short).toContain(aggregate.events[type]!.published);
      }
    }
  });
});
