// Decorators for settings. No message repeats the value, which may be a secret.
import 'reflect-metadata';
import { Transform, Type } from 'class-transformer';
import { isObject, ValidateBy, ValidateIf, ValidateNested } from 'class-validator';

type Test = (value: unknown) => boolean;

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

const isText = (value: unknown): value is string =>
  typeof value === 'string' && value.trim() !== '';

export function all(...decorators: PropertyDecorator[]): PropertyDecorator {
  return (target, property) => decorators.forEach((decorate) => decorate(target, property));
}

/** `expected` completes "must be …". */
export function Rule(expected: string, test: Test): PropertyDecorator {
  return ValidateBy({
    name: expected,
    validator: {
      validate: test,
      defaultMessage: (given) =>
        `${given?.value === undefined ? 'is missing; it ' : ''}must be ${expected}`,
    },
  });
}

export function Convert(convert: (value: unknown) => unknown): PropertyDecorator {
  return Transform(({ value }) => convert(value));
}

/** May be left out. A key with no value is still an error: it usually means a forgotten one. */
export function Optional(): PropertyDecorator {
  return ValidateIf((_settings, value) => value !== undefined);
}

export function Text(
  expected = 'text (put digits in quotes)',
  test: (text: string) => boolean = () => true,
): PropertyDecorator {
  return Rule(expected, (value) => isText(value) && test(value));
}

/** A list of texts. A single one stands for a list of one. */
export function Texts(
  expected: string,
  test: (text: string) => boolean = () => true,
): PropertyDecorator {
  return all(
    Convert((value) => (typeof value === 'string' ? [value] : value)),
    Rule(
      expected,
      (value) =>
        Array.isArray(value) &&
        value.length > 0 &&
        value.every((each) => isText(each) && test(each)),
    ),
  );
}

export function Choice(choices: readonly string[]): PropertyDecorator {
  return Text(`one of ${choices.join(', ')}`, (text) => choices.includes(text));
}

/** A key that goes into a header. */
export function Token(): PropertyDecorator {
  return Text('visible ASCII characters, with no spaces', (key) => /^[!-~]+$/.test(key));
}

export function Url(...schemes: string[]): PropertyDecorator {
  return Text(
    `a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(' or ')}`,
    (text) => schemes.some((scheme) => text.startsWith(`${scheme}://`)) && URL.canParse(text),
  );
}

// The environment holds only text, so numbers and flags are also taken as text.
export function Integer(least: number, most: number): PropertyDecorator {
  return all(
    Convert((value) => (typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value)),
    Rule(
      `a whole number from ${least} to ${most}`,
      (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most,
    ),
  );
}

export const toFlag = (value: unknown): unknown =>
  value === 'true' || value === 'false' ? value === 'true' : value;

export function Flag(): PropertyDecorator {
  return all(
    Convert(toFlag),
    Rule('true or false', (value) => typeof value === 'boolean'),
  );
}

/** Written `10s`, held in milliseconds. */
export function Duration(): PropertyDecorator {
  return all(
    Convert(toMilliseconds),
    Rule('a duration such as 500ms, 10s, 5m, 2h or 7d', Number.isSafeInteger),
  );
}

export function DurationWithin(least: string, most: string): PropertyDecorator {
  const fits = (ms: unknown): boolean =>
    Number(ms) >= toMilliseconds(least) && Number(ms) <= toMilliseconds(most);
  return all(Convert(toMilliseconds), Rule(`a duration from ${least} to ${most}`, fits));
}

export function toMilliseconds(value: unknown): number {
  const [, count, unit = ''] = (isText(value) && /^(\d+)(ms|s|m|h|d)$/.exec(value)) || [];
  return Number(count) * (UNIT_MS[unit] ?? NaN);
}

export function Section(
  shape: new () => object,
  expected = 'a mapping of settings',
): PropertyDecorator {
  return all(
    Type(() => shape),
    Rule(expected, isObject),
    ValidateNested({ message: `must be ${expected}` }),
  );
}

export function Sections(shape: new () => object): PropertyDecorator {
  return all(
    Type(() => shape),
    Rule('a list of mappings', (value) => Array.isArray(value) && value.every(isObject)),
    ValidateNested({ message: 'must be a mapping of settings' }),
  );
}
