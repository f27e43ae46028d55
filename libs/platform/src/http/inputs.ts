// Decorators for members that several queries and bodies have. Each may be left out.
import { ApiPropertyOptional } from '@nestjs/swagger';
import { SOURCE_NAME } from '../config/config';
import { all, Choice, Convert, Optional, Rule, Text } from '../config/rules';
import { readTime } from '../time';

export function SourceName(): PropertyDecorator {
  return all(
    ApiPropertyOptional({ type: 'string' }),
    Optional(),
    Text('the name of a source', (name) => SOURCE_NAME.test(name)),
  );
}

export function Among(choices: readonly string[]): PropertyDecorator {
  return all(ApiPropertyOptional({ type: 'string', enum: choices }), Optional(), Choice(choices));
}

/** A list, given with commas or by repeating the name. */
export function SomeOf(choices: readonly string[]): PropertyDecorator {
  const valuesIn = (value: unknown): unknown[] =>
    [value].flat().flatMap((each: unknown) => (typeof each === 'string' ? each.split(',') : each));
  return all(
    ApiPropertyOptional({ type: 'string', enum: choices, isArray: true }),
    Optional(),
    Convert((value) => (value === undefined ? undefined : [...new Set(valuesIn(value))])),
    Rule(`one of ${choices.join(', ')}, or several with commas between`, (values) =>
      valuesIn(values).every((value) => choices.includes(value as string)),
    ),
  );
}

/** Held as `Date.toISOString` writes it. A time with no zone is UTC. */
export function Moment(description: string): PropertyDecorator {
  return all(
    ApiPropertyOptional({ type: 'string', format: 'date-time', description }),
    Optional(),
    Convert((value) => (value === undefined ? undefined : instantOf(value))),
    Rule('a time such as 2026-03-01T09:30:00Z (in a URL, write + as %2B)', Boolean),
  );
}

function instantOf(value: unknown): string | null {
  try {
    return typeof value === 'string' ? readTime(value, 'UTC') : null;
  } catch {
    return null;
  }
}

/** The body of an operator's action. */
export class Remark {
  @ApiPropertyOptional({ description: 'Why. It is kept with the action' })
  @Optional()
  @Text('text of up to 1000 characters', (note) => note.length <= 1000)
  note?: string;
}
