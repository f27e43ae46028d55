import { ApiProperty, ApiSchema } from '@nestjs/swagger';
import { Choice, Text } from '#platform';
import type { Ref } from '../model/aggregate';
import { KINDS } from '../model/kinds';

/** Names an aggregate in a request. Its name in the OpenAPI document is released. */
@ApiSchema({ name: 'End' })
export class RefBody implements Ref {
  @ApiProperty({ enum: KINDS })
  @Choice(KINDS)
  kind!: string;

  @ApiProperty()
  @Text()
  source!: string;

  @ApiProperty()
  @Text('text of up to 256 characters (put digits in quotes)', (id) => id.length <= 256)
  externalId!: string;
}
