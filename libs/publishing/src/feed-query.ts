import { ApiPropertyOptional } from '@nestjs/swagger';
import { all, Convert, DurationWithin, Optional, SOURCE_NAME, Text, Texts } from '#platform';
import { Limit } from '#platform/runtime';
import { publishedAs } from './messages';
import { TYPE_PATTERN } from './type-filter';

/** Separated by commas, or given more than once. */
function Several(
  description: string,
  expected: string,
  test: (text: string) => boolean,
): PropertyDecorator {
  return all(
    ApiPropertyOptional({ type: [String], description }),
    Optional(),
    Convert((value) =>
      [value].flat().flatMap((each) => (typeof each === 'string' ? each.split(',') : [each])),
    ),
    Texts(expected, test),
  );
}

export class FeedQuery {
  @Limit()
  limit = 100;

  @ApiPropertyOptional({ description: 'The `next` of the page before, or `now`' })
  @Optional()
  @Text('the `next` of an earlier page, or now')
  after?: string;

  // A misspelt type is refused, since the cursor would pass the events that were meant.
  @Several(
    'Only these types. Each may end in `*`',
    'a list of published types, such as tributary.order.captured,tributary.shipment.*',
    (pattern) => TYPE_PATTERN.test(pattern) && publishedAs([pattern]).types.length > 0,
  )
  types?: string[];

  @Several('Only from these sources', 'a list of names of sources', (name) =>
    SOURCE_NAME.test(name),
  )
  source?: string[];

  /** In milliseconds. */
  @ApiPropertyOptional({
    type: 'string',
    example: '30s',
    description: 'How long to hold the request until there is an event, up to `5m`',
  })
  @Optional()
  @DurationWithin('0s', '5m')
  wait?: number;
}
