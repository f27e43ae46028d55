// What a compiler would have said of a plug-in that is plain JavaScript.
import { isObject } from 'class-validator';
import type { Aggregate } from '#event-sourcing';
import { Setting } from '#platform';
import { aggregates } from '#providers';

/** `expected` completes "must be …". */
type Member = [expected: string, test: (value: unknown) => boolean];
type Shape = Record<string, Member>;

const isFunction = (value: unknown): boolean => typeof value === 'function';
const optional = ([expected, test]: Member): Member => [
  expected,
  (value) => value === undefined || test(value),
];
const listOf = (what: string, test: Member[1]): Member =>
  optional([`a list of ${what}`, (value) => Array.isArray(value) && value.every(test)]);
const tableOf = (what: string, test: Member[1]): Member => [
  `an object of ${what}`,
  (value) => isObject(value) && Object.values(value).every(test),
];

const NAME: Member = [
  'up to 64 letters, digits, dashes and underscores, from a lower-case letter',
  (name) => typeof name === 'string' && /^[a-z][\w-]{0,63}$/.test(name) && !(name in {}),
];
const FUNCTION: Member = ['a function', isFunction];
const VERSION = optional([
  'a whole number from 1',
  (version) => Number.isInteger(version) && Number(version) > 0 && Number(version) < 2 ** 31,
]);
const AGGREGATE: Member = [
  `one of ${aggregates.map(({ name }) => name).join(', ')}, as tributary exports them`,
  (value) => aggregates.includes(value as Aggregate),
];
const INITIAL: Member = ['JSON, such as {}', (value) => value !== undefined && !isFunction(value)];
const SETTINGS = optional(tableOf('what `setting` makes', (each) => each instanceof Setting));
const OBJECTS = listOf('objects', isObject);

export const PLUGIN: Shape = { providers: OBJECTS, sagas: OBJECTS, projections: OBJECTS };

export const PROVIDER: Shape = {
  name: NAME,
  version: VERSION,
  settings: SETTINGS,
  api: SETTINGS,
  keptHeaders: listOf('names in lower case', (each) => /^[^A-Z]+$/.test(each as string)),
  authentication: ['a function, such as () => bearer', isFunction],
  unwrap: optional(FUNCTION),
  identity: FUNCTION,
  eventType: FUNCTION,
  events: tableOf('functions', isFunction),
  unlisted: optional(FUNCTION),
  erasure: optional(FUNCTION),
  ports: listOf("what a port's implementedBy makes", (each) => 'connect' in Object(each)),
};

export const SAGA: Shape = {
  name: NAME,
  about: AGGREGATE,
  follows: listOf('aggregates', AGGREGATE[1]),
  settings: SETTINGS,
  api: SETTINGS,
  initial: INITIAL,
  starts: FUNCTION,
  onEvent: optional(FUNCTION),
  onResult: optional(FUNCTION),
  plan: FUNCTION,
  tasks: optional(
    tableOf(
      'objects that have the function perform, and perhaps lookUp',
      (task) =>
        isObject(task) &&
        mismatchesIn(task, { perform: FUNCTION, lookUp: optional(FUNCTION) }).length === 0,
    ),
  ),
};

export const PROJECTION: Shape = {
  name: NAME,
  version: VERSION,
  of: AGGREGATE,
  initial: INITIAL,
  apply: FUNCTION,
  status: optional(FUNCTION),
};

/** Each as "plan must be a function". A provider has more members than are worth a rule. */
export function mismatchesIn(given: object, shape: Shape): string[] {
  const wrong = Object.entries(shape)
    .filter(([key, [, test]]) => !test((given as Record<string, unknown>)[key]))
    .map(([key, [expected]]) => `${key} must be ${expected}`);
  const unknown = Object.keys(given).filter((key) => !(key in shape) && shape !== PROVIDER);
  const known = Object.keys(shape).join(', ');
  return [...wrong, ...unknown.map((key) => `${key} is not one of ${known}`)];
}
