import {
  fromMajorUnits,
  fromMinorUnits,
  isCurrency,
  type Money,
  type StatedMoney,
  unnamedMoney,
} from '#event-sourcing';
import { lookup, quote, readTimeIn } from '#platform';
import { canonical, digest } from './digest';
import { LongNumber } from './json';
import { MAX_LIST_ITEMS } from './limits';
import { PayloadError } from './payload-error';

/** `undefined`: the payload leaves it out. `null`: the payload says that there is none. */
export type Maybe<Value> = Value | null | undefined;

interface Locale {
  timezone: string;
  currency?: string;
  timeFormat?: readonly string[];
  decimalMark?: keyof typeof WRITTEN_NUMBERS;
}

/** Keeps keys within what every store can index. */
const MAX_ID_LENGTH = 256;
const WRITTEN_NUMBERS = {
  comma: /^(-?(?:\d+|[1-9]\d{0,2}(?:[.'\s]\d{3})+))(?:,(\d+))?$/,
  point: /^(-?(?:\d+|[1-9]\d{0,2}(?:[,'\s]\d{3})+))(?:\.(\d+))?$/,
};
const FLAGS = { true: true, 1: true, false: false, 0: false };

/** A place in a payload. Reading it as the wrong thing throws a `PayloadError` with its path. */
export class Field {
  constructor(
    readonly value: unknown,
    private readonly locale: Locale,
    readonly path = '',
  ) {}

  /** Neither left out, null nor blank. */
  get isGiven(): boolean {
    const { value } = this;
    return typeof value === 'string' ? value.trim() !== '' : value !== undefined && value !== null;
  }

  get isObject(): boolean {
    const { value } = this;
    const isOther = value === null || Array.isArray(value) || value instanceof LongNumber;
    return typeof value === 'object' && !isOther;
  }

  /** The first of these members that is given, else the first. */
  get(key: string, ...otherKeys: string[]): Field {
    const isEmpty = !this.isGiven || this.isEmptyList;
    if (!isEmpty && !this.isObject) throw this.error('is not an object');
    const value = isEmpty ? undefined : lookup(this.value as Record<string, unknown>, key);
    const member = new Field(value, this.locale, this.path ? `${this.path}.${key}` : key);
    if (member.isGiven || otherKeys.length === 0) return member;
    const given = otherKeys.map((other) => this.get(other)).find((other) => other.isGiven);
    return given ?? new Field(value, this.locale, `${member.path} (or ${otherKeys.join(', ')})`);
  }

  /** For a record that may be the reply itself, or its member `key`. */
  unwrapped(key: string): Field {
    return this.get(key).isObject ? this.get(key) : this;
  }

  /** Follows a path from the settings, such as `data.orders.0.id`. */
  at(path: string): Field {
    return path.split('.').reduce<Field>((field, key) => {
      const item = /^\d+$/.test(key) && Array.isArray(field.value);
      return (item && field.list((each) => each)?.[Number(key)]) || field.get(key);
    }, this);
  }

  /** Reads a group of members, such as an address, if it is there. */
  group<Value>(read: (group: Field) => Value): Value | undefined {
    return this.isGiven ? read(this) : undefined;
  }

  list<Item>(read: (item: Field) => Item): Maybe<Item[]> {
    if (!this.isGiven) return this.nothing();
    if (!Array.isArray(this.value)) throw this.error('is not a list');
    if (this.value.length > MAX_LIST_ITEMS)
      throw this.error(`has ${this.value.length} items, over the limit of ${MAX_LIST_ITEMS}`);
    return this.value.map((item, at) => read(new Field(item, this.locale, `${this.path}[${at}]`)));
  }

  /** A number is read as its digits. Blank text is no value. */
  text(): Maybe<string> {
    const { value } = this;
    if (!this.isGiven) return this.nothing();
    if (typeof value === 'string') return value;
    if (typeof value === 'number') return String(value);
    if (value instanceof LongNumber) return value.digits;
    throw this.error('is not text or a number');
  }

  /** Text that must be there. */
  id(): string {
    const text = this.text();
    if (!text) throw this.error('is missing');
    if (text.length > MAX_ID_LENGTH) throw this.error(`is over ${MAX_ID_LENGTH} characters long`);
    return text;
  }

  optionalId(): Maybe<string> {
    return this.isGiven ? this.id() : this.nothing();
  }

  number(): Maybe<number> {
    return this.decimal((text) => {
      if (!/^-?\d{1,15}(\.\d+)?$/.test(text)) throw new RangeError('is not a number');
      return Number(text);
    });
  }

  flag(): Maybe<boolean> {
    if (typeof this.value === 'boolean') return this.value;
    return this.parsed((text) => {
      const flag = lookup(FLAGS, text.toLowerCase());
      if (flag === undefined) throw new RangeError('is not true or false');
      return flag;
    });
  }

  /** In `zone`, by default the source's, if the time names none. */
  time(zone = this.locale.timezone): Maybe<string> {
    return this.parsed((text) => readTimeIn(text, this.locale.timeFormat ?? [], zone));
  }

  /** A decimal amount, in the source's currency if the payload names none. */
  money(currency?: Maybe<string>): Maybe<Money> {
    return this.decimal((text) => fromMajorUnits(text, this.currency(currency)));
  }

  /** For an amount that isn't worth parking the rest for: with no currency it stays unknown. */
  moneyIfKnown(currency?: Maybe<string>): Maybe<Money> {
    return (currency ?? this.locale.currency) === undefined ? undefined : this.money(currency);
  }

  /** For an amount whose aggregate may know the currency when the payload names none. */
  statedMoney(currency: Maybe<string>): Maybe<StatedMoney> {
    if (currency) return this.money(currency);
    return this.decimal((text) => unnamedMoney(text, this.locale.currency));
  }

  currencyCode(): Maybe<string> {
    return this.parsed((text) => {
      if (!isCurrency(text.toUpperCase())) throw new RangeError('is not an ISO 4217 currency');
      return text.toUpperCase();
    });
  }

  /** A free-form object. A number that a double would round becomes text. */
  object(): Maybe<Record<string, unknown>> {
    if (!this.isGiven || this.isEmptyList) return this.nothing();
    if (!this.isObject) throw this.error('is not an object');
    const json = JSON.stringify(this.value, (_key, value: unknown) =>
      value instanceof LongNumber ? value.digits : value,
    );
    return JSON.parse(json) as Record<string, unknown>;
  }

  minorUnits(currency?: Maybe<string>): Maybe<Money> {
    return this.decimal((text) => fromMinorUnits(text, this.currency(currency)));
  }

  /** Stands for the content, apart from the members named. */
  digest(...without: string[]): string {
    if (without.length === 0 || !this.isObject) return digest(canonical(this.value));
    const kept = Object.entries(this.value as object).filter(([key]) => !without.includes(key));
    return digest(canonical(Object.fromEntries(kept)));
  }

  error(problem: string, options?: { cause: unknown }): PayloadError {
    return new PayloadError(`${this.path || 'The body'} ${problem}`, options);
  }

  /** Reads the text with `parse`, whose `RangeError` completes the sentence "The field …". */
  parsed<Value>(parse: (text: string) => Value): Maybe<Value> {
    const text = this.text();
    if (!text) return this.nothing();
    try {
      return parse(text.trim());
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw this.error(`${error.message}: ${quote(text)}`, { cause: error });
    }
  }

  /** Like `parsed`, with text in the source's way of writing numbers made plain first. */
  private decimal<Value>(parse: (text: string) => Value): Maybe<Value> {
    const mark = typeof this.value === 'string' ? this.locale.decimalMark : undefined;
    return this.parsed((text) => {
      const [, whole, fraction] = (mark && WRITTEN_NUMBERS[mark].exec(text)) ?? [];
      if (whole === undefined) return parse(text);
      return parse(whole.replace(/[^\d-]/g, '') + (fraction ? `.${fraction}` : ''));
    });
  }

  /** PHP senders write an empty object as `[]`. */
  private get isEmptyList(): boolean {
    return Array.isArray(this.value) && this.value.length === 0;
  }

  private currency(given: Maybe<string>): string {
    const currency = given?.trim().toUpperCase() ?? this.locale.currency;
    if (currency === undefined) throw new RangeError('has no currency, and the source sets none');
    return currency;
  }

  private nothing(): null | undefined {
    return this.value === undefined ? undefined : null;
  }
}

/** A person's name from its parts. */
export function fullName(...parts: Field[]): Maybe<string> {
  const texts = parts.map((part) => part.text());
  if (texts.every((text) => text === undefined)) return undefined;
  return texts.filter(Boolean).join(' ') || null;
}
