import { nearest } from '#platform';
import { type Aggregate, type Report, report } from '#event-sourcing';
import { aggregates } from '../aggregates';
import { factsIn } from './facts';
import { choices, nameIn } from './names';
import type { Place } from './place';
import { scalarIn, SCALARS } from './scalars';
import type { Reader } from './scope';
import type { Selectors } from './selectors';

export interface Rule {
  /** Without them, it is for every type. */
  types?: string[];
  reports: Reader<Report[]>;
}

/** What the hub tells a warehouse, which no sender can report. */
const OUR_OWN = ['ShipmentReleased', 'ShipmentReleaseAmended', 'ShipmentReleaseCancelled'];
const KEYS = [
  'types',
  'each',
  'when',
  'aggregate',
  'id',
  'time',
  'currency',
  'event',
  'announces',
  'facts',
];

export function ruleIn(place: Place, selectors: Selectors): Rule {
  if (!place.hasKeys(KEYS)) return { reports: () => [] };
  const types = place.get('types').ifWritten(typesIn);
  const holds = selectors.condition(place.get('when'));
  const items = place.get('each').ifWritten((each) => selectors.items(each, place.get('where')));
  const read = reportIn(place, selectors);
  return {
    types,
    reports: (scope) => (items ? (items(scope) ?? []) : [scope]).filter(holds).flatMap(read),
  };
}

export function typesIn(place: Place): string[] {
  return place.items().flatMap((item) => {
    const type = item.word();
    if (type?.includes('*')) item.fail('cannot hold *; list the types, or leave them out for all');
    return type ?? [];
  });
}

function reportIn(rule: Place, selectors: Selectors): Reader<Report[]> {
  const aggregate = aggregateIn(rule.get('aggregate'));
  const id = selectors.field(rule.get('id'));
  const time = rule.get('time').ifWritten((each) => scalarIn(each, SCALARS.time, selectors));
  const currency = rule.get('currency').ifWritten((each) => selectors.field(each));
  if (!aggregate) return () => [];

  const stored = new Map(
    Object.entries(aggregate.events)
      .filter(([type]) => !OUR_OWN.includes(type))
      .map(([type, { published }]) => [published, type]),
  );
  const events = choices([...stored.keys()], `an event of ${aggregate.kind}`);
  const event = nameIn(rule.get('event'), events, selectors);
  const announced = rule.get('announces').ifWritten((each) => nameIn(each, events, selectors));
  const facts = factsIn(rule.get('facts'), aggregate, selectors);
  return (outer) => {
    const type = stored.get(event(outer) ?? '');
    if (type === undefined) return [];
    const scope = { ...outer, currency: () => currency?.(outer).text() };
    const made = report(aggregate, type, id(scope).id(), time?.(scope), facts(scope));
    const announces = stored.get(announced?.(scope) ?? '');
    return [announces ? { ...made, announces } : made];
  };
}

/** After a slip in its name, the rest of the rule is checked against the one that was meant. */
export function aggregateIn(place: Place): Aggregate | undefined {
  const names = aggregates.map(({ name }) => name);
  const meant =
    place.choice(names, 'an aggregate') ??
    nearest(typeof place.value === 'string' ? place.value : '', names);
  return aggregates.find(({ name }) => name === meant);
}
