// Single values. The fact's schema gives the kind, and the kind says which keys may refine it.
import type { Money } from '#event-sourcing';
import { type Field, ifReadable, type Maybe, unlessTooFine } from '#inbox';
import type { Place } from './place';
import type { Reader, Scope } from './scope';
import type { Selectors } from './selectors';
import { TIME_KEYS, timeIn } from './times';

export interface Scalar<Value = unknown> {
  keys: string[];
  compile(place: Place, selectors: Selectors): (field: Field, scope: Scope) => Maybe<Value>;
}

function plain<Value>(read: (field: Field) => Maybe<Value>): Scalar<Value> {
  return { keys: [], compile: () => read };
}

const money: Scalar<Money> = {
  keys: ['unit', 'currency', 'negate'],
  compile(place, selectors) {
    const unit = place.get('unit').ifWritten((each) => each.choice(['major', 'minor']));
    const ownCurrency = place.get('currency').ifWritten((each) => selectors.field(each));
    const negate = place.get('negate').flag();
    return (field, scope) => {
      const currency = field.isGiven ? (ownCurrency?.(scope).text() ?? scope.currency?.()) : null;
      const read = unit === 'minor' ? field.minorUnits(currency) : field.money(currency);
      return read && negate ? { ...read, amount: 0 - read.amount } : read;
    };
  },
};

const unitPrice: Scalar<Money> = {
  keys: money.keys,
  compile(place, selectors) {
    const read = money.compile(place, selectors);
    return (field, scope) => unlessTooFine(() => read(field, scope));
  },
};

export const SCALARS = {
  text: plain((field) => field.text()),
  reference: plain((field) => field.optionalId()),
  currency: plain((field) => field.currencyCode()),
  number: plain((field) => field.number()),
  flag: plain((field) => field.flag()),
  object: plain((field) => field.object()),
  time: { keys: TIME_KEYS, compile: timeIn } satisfies Scalar<string>,
  money,
  unitPrice,
};

export function scalarIn<Value>(
  place: Place,
  scalar: Scalar<Value>,
  selectors: Selectors,
): Reader<Maybe<Value>> {
  if (place.isList)
    return firstValue(place.items().map((item) => scalarIn(item, scalar, selectors)));
  const select = selectors.field(place, [...scalar.keys, 'lenient']);
  const convert = scalar.compile(place, selectors);
  const read: Reader<Maybe<Value>> = (scope) => convert(select(scope), scope);
  return place.get('lenient').flag() ? (scope) => ifReadable(() => read(scope)) : read;
}

/** If none has a value, the first says whether the fact is cleared or left alone. */
function firstValue<Value>([first, ...others]: Reader<Maybe<Value>>[]): Reader<Maybe<Value>> {
  return (scope) => {
    const own = first?.(scope);
    return others.reduce<Maybe<Value>>((value, read) => value ?? read(scope), own) ?? own;
  };
}
