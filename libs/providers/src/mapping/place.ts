import { nearest, lookup, pathTo, type SettingError } from '#platform';

/**
 * A place in a mapping as it was written. A mistake is noted and reading goes on, so that all are
 * found at once. No message repeats a value, which may be a secret in the wrong place.
 */
export class Place {
  constructor(
    readonly value: unknown,
    readonly path: string,
    private readonly errors: SettingError[],
  ) {}

  get isWritten(): boolean {
    return this.value !== undefined;
  }

  get isObject(): boolean {
    return typeof this.value === 'object' && this.value !== null && !this.isList;
  }

  get isList(): boolean {
    return Array.isArray(this.value);
  }

  get keys(): string[] {
    return this.isObject ? Object.keys(this.value as object) : [];
  }

  get(key: string): Place {
    const value = this.isObject ? lookup(this.value as Record<string, unknown>, key) : undefined;
    return new Place(value, pathTo(this.path, key), this.errors);
  }

  ifWritten<Value>(read: (place: Place) => Value): Value | undefined {
    return this.isWritten ? read(this) : undefined;
  }

  /** A single value stands for a list of one. */
  items(): Place[] {
    if (!Array.isArray(this.value)) return [this];
    if (this.value.length === 0) this.fail('must not be an empty list');
    return this.value.map((item, at) => new Place(item, `${this.path}.${at}`, this.errors));
  }

  /** Whether it is an object. A key other than these is a mistake. */
  hasKeys(known: readonly string[], noun = 'a known key'): boolean {
    if (!this.isObject) return this.expected(`a mapping with ${listOf(known)}`) ?? false;
    for (const key of this.keys.filter((each) => !known.includes(each)))
      this.get(key).fail(`is not ${noun}; ${hint(key, known)}`);
    return true;
  }

  /** The one of `keys` that it has. */
  oneKeyOf<Key extends string>(keys: readonly Key[]): Key | undefined {
    const [key, other] = keys.filter((each) => this.get(each).isWritten);
    if (other) this.get(other).fail(`cannot stand beside ${key}`);
    const isMisspelt = (each: string): boolean =>
      nearest(each, keys) !== undefined &&
      this.errors.some(({ path }) => path === this.get(each).path);
    if (!key && !this.keys.some(isMisspelt)) this.fail(`needs ${listOf(keys)}`);
    return key;
  }

  text(expected = 'text', form = /\S/): string | undefined {
    const { value } = this;
    return typeof value === 'string' && form.test(value) ? value : this.expected(expected);
  }

  /** Text, a number or a flag, as text. */
  word(): string | undefined {
    const { value } = this;
    if (typeof value === 'boolean') return String(value);
    if (typeof value !== 'number') return this.text('text, a number, true or false');
    const isExact = Math.abs(value) <= Number.MAX_SAFE_INTEGER;
    return isExact
      ? String(value)
      : this.fail('has too many digits for a number; put it in quotes');
  }

  flag(): boolean | undefined {
    const { value } = this;
    return value === undefined || typeof value === 'boolean'
      ? value
      : this.expected('true or false');
  }

  headerName(): string | undefined {
    return this.text('a header name such as X-Topic', /^[\w-]+$/);
  }

  choice<const Name extends string>(names: readonly Name[], noun = 'known'): Name | undefined {
    const { value } = this;
    if (typeof value !== 'string') return this.expected(`one of ${names.join(', ')}`);
    return (
      names.find((name) => name === value) ?? this.fail(`is not ${noun}; ${hint(value, names)}`)
    );
  }

  expected(what: string): undefined {
    return this.fail(`${this.isWritten ? '' : 'is missing; it '}must be ${what}`);
  }

  /** `message` completes a sentence that starts with the path. */
  fail(message: string): undefined {
    this.errors.push({ path: this.path, message });
    return undefined;
  }
}

function hint(given: string, names: readonly string[]): string {
  const near = nearest(given, names);
  return near ? `did you mean ${near}?` : `use ${listOf(names)}`;
}

function listOf(names: readonly string[]): string {
  return names.length > 1 ? `${names.slice(0, -1).join(', ')} or ${names.at(-1)}` : names.join();
}
