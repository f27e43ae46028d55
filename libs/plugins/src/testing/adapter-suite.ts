// What every adapter must do, ours included.
import assert from 'node:assert/strict';
import { hash } from 'node:crypto';
import { Value } from '@sinclair/typebox/value';
import {
  type Delivery,
  type Meaning,
  meaningOf,
  passThrough,
  PayloadError,
  type Provider,
  type Source,
} from '#inbox';
import { messageOf } from '#platform';
import { checkedReport } from '#providers';
import {
  bytesOf,
  deliveriesOf,
  partsOf,
  reportsOf,
  sourceFor,
  viewsAfter,
  withHeaders,
} from './adapter';
import { authenticationChecks } from './authentication-checks';
import { assertSame, type Check, checksOf } from './check';
import { damaged, ODD_VALUES, placesIn } from './damage';
import { aggregateOf } from './folds';

const ORDERS_TRIED = 60;
const UNREADABLE: [body: unknown, reason: RegExp][] = [
  ['', /not JSON/],
  ['{"cut":', /not JSON/],
  [Buffer.from([0x7b, 0xff, 0x7d]), /not valid utf-8/],
  ['['.repeat(65) + ']'.repeat(65), /nested over 64/],
];

/**
 * The checks that every adapter must pass. `payloads` has one for each event that it translates, and
 * the first is a plain event, with no list or envelope. `settings` are those of a source.
 */
export function adapterSuite(
  provider: Provider,
  payloads: readonly unknown[],
  settings: object = {},
): Check[] {
  assert.ok(payloads.length > 0, 'The suite needs at least one payload');
  const source = sourceFor(provider, settings);
  const [first] = payloads;
  const deliveries = (): Delivery[] => payloads.flatMap((each) => deliveriesOf(source, each));

  const reading = checksOf({
    'knows a duplicate, and tells its payloads apart'() {
      const identities = (): string[] => deliveries().map(({ identity }) => identity);
      assertSame(identities(), identities());
      assertSame(identities(), [...new Set(identities())]);
    },
    'has a payload for every event that it translates'() {
      const covered = deliveries().map(({ eventType }) => eventType);
      const missing = Object.keys(provider.events).filter(
        (type) => provider.events[type] !== passThrough && !covered.includes(type),
      );
      assert.ok(missing.length === 0, `There is no payload for ${missing.join(', ')}`);
    },
    'makes reports and views that fit their schemas'() {
      payloads.flatMap((each) => reportsOf(source, each)).forEach(checkedReport);
      for (const [name, view] of Object.entries(viewsAfter(source, payloads))) {
        const error = Value.Errors(aggregateOf(name.replace(/\/.*/s, '')).viewSchema, view).First();
        assert.ok(!error, `${name}${error?.path}: ${error?.message}`);
      }
    },
    'passes an unknown type through'() {
      for (const type of ['invented.tomorrow', 'constructor']) passesThrough(source, first, type);
    },
    'takes an unreadable body, to be parked with its cause'() {
      for (const [body, reason] of UNREADABLE)
        assert.throws(
          () => firstMeaning(source, withHeaders(body, partsOf(first).headers)),
          (error) => error instanceof PayloadError && reason.test(error.message),
        );
    },
    'reads or parks a payload with any one field damaged'() {
      for (const payload of payloads) copesWithDamage(source, payload);
    },
    'gives the same views for any order and repetition of its deliveries'() {
      for (let round = 0; round < ORDERS_TRIED; round++) {
        const some = shuffled(payloads, `some ${round}`).slice(round % payloads.length);
        const copies = shuffled([...some, ...some], `copies ${round}`).slice(round % 3);
        const arrivals = shuffled([...some, ...copies], `arrivals ${round}`);
        assertSame(viewsAfter(source, arrivals), viewsAfter(source, some));
      }
    },
  });
  return [...authenticationChecks(source, first), ...reading];
}

function firstMeaning(source: Source, payload: unknown): Meaning {
  const [delivery] = deliveriesOf(source, payload);
  assert.ok(delivery, 'The request must be stored');
  return meaningOf(source, delivery);
}

function passesThrough(source: Source, payload: unknown, type: string): void {
  const known = deliveriesOf(source, payload)[0]?.eventType ?? '';
  const [json, headers] = [bytesOf(payload).toString(), JSON.stringify(partsOf(payload).headers)];
  // A type may be joined from two fields, such as an entity and an operation.
  const written = (json + headers).includes(`"${known}"`) ? known : known.replace(/\..*/s, '');
  // Or be written nowhere, where a sender has only one.
  if (!(json + headers).includes(`"${written}"`)) return;
  const renamed = (text: string): string => text.replaceAll(`"${written}"`, `"${type}"`);
  const novel = withHeaders(renamed(json), JSON.parse(renamed(headers)) as Record<string, string>);
  const meaning = firstMeaning(source, novel);
  if (source.provider.unlisted && 'reports' in meaning) return;
  const eventType = known.replace(written, type);
  assertSame(meaning, { passed: { eventType, json: renamed(json) } });
}

function copesWithDamage(source: Source, payload: unknown): void {
  const { body, headers } = partsOf(payload);
  for (const [path] of placesIn(body))
    for (const value of ODD_VALUES) {
      try {
        reportsOf(source, withHeaders(damaged(body, [[path, value]]), headers));
      } catch (error) {
        if (error instanceof PayloadError) continue;
        assert.fail(`With ${JSON.stringify(value)} at ${path.join('.')}: ${messageOf(error)}`);
      }
    }
}

/** The same on every run, so that a failure can be repeated. */
function shuffled<Item>(items: readonly Item[], seed: string): Item[] {
  return items
    .map((item, at) => ({ item, rank: hash('sha256', `${seed} ${at}`) }))
    .sort((a, b) => (a.rank < b.rank ? -1 : 1))
    .map(({ item }) => item);
}
