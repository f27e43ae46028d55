// Values that are one of our own names: an event, a status, or a choice such as a label's outcome.
import { atLeast, backTo, type Claim, is } from '#event-sourcing';
import type { Place } from './place';
import type { Reader } from './scope';
import { SELECTOR_KEYS, type Selectors } from './selectors';
import { tableIn, wordAt } from './tables';

const CLAIMS = { is, atLeast, backTo };
const CLAIM_KEYS = Object.keys(CLAIMS) as (keyof typeof CLAIMS)[];

interface Vocabulary<Value> {
  names: readonly string[];
  /** The keys with which a name may be written as an object. */
  keys: readonly string[];
  written(place: Place): Value | undefined;
  sent(name: string): Value;
}

/** `noun` completes "is not …". */
export function choices(names: readonly string[], noun: string): Vocabulary<string> {
  return { names, keys: [], written: (place) => place.choice(names, noun), sent: (name) => name };
}

export function statuses(names: readonly string[], noun: string): Vocabulary<Claim<string>> {
  return {
    names,
    keys: CLAIM_KEYS,
    sent: is,
    written(place) {
      const key =
        place.isObject && place.hasKeys([...CLAIM_KEYS]) ? place.oneKeyOf(CLAIM_KEYS) : 'is';
      const name = key && (place.isObject ? place.get(key) : place).choice(names, noun);
      return key && name ? CLAIMS[key](name) : undefined;
    },
  };
}

/** A bare word is the name itself, not a path. Of a list, the first that gives a name counts. */
export function nameIn<Value>(
  place: Place,
  vocabulary: Vocabulary<Value>,
  selectors: Selectors,
): Reader<Value | undefined> {
  if (place.isList) {
    const options = place.items().map((item) => nameIn(item, vocabulary, selectors));
    return (scope) =>
      options.reduce<Value | undefined>((name, read) => name ?? read(scope), undefined);
  }
  const constant = (each: Place): Reader<Value | undefined> => {
    const name = vocabulary.written(each);
    return () => name;
  };
  if (!place.isObject || vocabulary.keys.some((key) => place.get(key).isWritten))
    return constant(place);

  const isConstant = place.get('value').isWritten;
  place.hasKeys(isConstant ? ['value', 'when'] : [...SELECTOR_KEYS, ...vocabulary.keys]);
  const holds = selectors.condition(place.get('when'));
  const read = isConstant ? constant(place.get('value')) : sentName(place, vocabulary, selectors);
  return (scope) => (holds(scope) ? read(scope) : undefined);
}

function sentName<Value>(
  place: Place,
  vocabulary: Vocabulary<Value>,
  selectors: Selectors,
): Reader<Value | undefined> {
  const select = selectors.origin(place);
  if (place.get('table').isWritten) {
    const translate = tableIn(place, (entry) => vocabulary.written(entry));
    return (scope) => translate(select(scope));
  }
  // With no table, the sender's words are ours.
  const otherwise = place.get('else').ifWritten((each) => vocabulary.written(each));
  return (scope) => {
    const word = wordAt(select(scope));
    return word && vocabulary.names.includes(word) ? vocabulary.sent(word) : otherwise;
  };
}
