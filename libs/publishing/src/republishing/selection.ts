import { ApiPropertyOptional } from '@nestjs/swagger';
import { Among, Moment, SourceName } from '#api';
import { TopicPrefix } from '#config';
import { KINDS } from '#domain';
import type { StoredEvent } from '#event-store';
import { Optional, Text } from '#settings';
import type { Message } from '../messages';

/** An event must match all that is given. */
export class Selection {
  @Among(KINDS)
  kind?: string;

  @SourceName()
  source?: string;

  @ApiPropertyOptional({ description: 'One aggregate; needs `kind` and `source`' })
  @Optional()
  @Text()
  externalId?: string;

  @Moment('Recorded by the hub at or after this time')
  from?: string;

  @Moment('Recorded by the hub before this time')
  to?: string;

  @ApiPropertyOptional({ description: 'Default: the configured one' })
  @Optional()
  @TopicPrefix()
  topicPrefix?: string;
}

export function isTimely(
  { metadata: { recordedAt } }: StoredEvent,
  { from, to }: Selection,
): boolean {
  return (!from || recordedAt >= from) && (!to || recordedAt < to);
}

export function matches(
  { address, json }: Message,
  { kind, source, externalId }: Selection,
): boolean {
  return (
    (!kind || address?.aggregate.kind === kind) &&
    (!externalId || address?.externalId === externalId) &&
    (!source || (address ?? (JSON.parse(json) as { source: string })).source === source)
  );
}
