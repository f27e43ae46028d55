import { ApiPropertyOptional } from '@nestjs/swagger';
import { all, Integer, Optional, Text } from '../config/rules';
import { Problem } from './problem';

/** A page ends with the item that takes it past this, whatever its `limit`. */
export const LIST_BYTES = 8 * 1024 * 1024;

export interface List<Item> {
  data: Item[];
  next: string | null;
}

export function Limit(): PropertyDecorator {
  return all(
    ApiPropertyOptional({ type: 'integer', minimum: 1, maximum: 500, default: 100 }),
    Integer(1, 500),
  );
}

export class PageQuery {
  @Limit()
  limit = 100;

  @ApiPropertyOptional({ description: 'The `next` of the page before' })
  @Optional()
  @Text('the `next` of an earlier page')
  after?: string;
}

/** For the end of one stream, whose events are numbered from 1. */
export class NewestQuery {
  @Limit()
  limit = 100;

  @ApiPropertyOptional({ type: 'integer', description: 'Only those numbered below this' })
  @Optional()
  @Integer(2, 2 ** 31 - 1)
  before?: number;
}

/** What to read of a stream that has `length` events. */
export function newestOf(
  length: number,
  { limit, before = Infinity }: NewestQuery,
): [from: number, count: number] {
  const end = Math.min(length, before - 1);
  const from = Math.max(0, end - limit);
  return [from, end - from];
}

export function badCursor(): Problem {
  return new Problem(400, 'after is not a cursor from this list');
}

/** `rows` were read with one more than `limit`, which shows whether another page follows. */
export function listOf<Row, Item>(
  rows: Row[],
  limit: number,
  itemOf: (row: Row) => Item,
  placeOf: (row: Row) => string[],
): List<Item> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    data: rows.slice(0, limit).map(itemOf),
    next: last ? Buffer.from(placeOf(last).join('\n')).toString('base64url') : null,
  };
}

/** The texts that `listOf` put into a cursor. */
export function placeIn(cursor: string, length: number): string[] {
  const text = Buffer.from(cursor, 'base64url').toString();
  const place = text.split('\n');
  if (place.length !== length || text.includes('\0')) throw badCursor();
  return place;
}
