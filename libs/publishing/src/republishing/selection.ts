import { ApiPropertyOptional } from '@nestjs/swagger';
import { KINDS } from '#event-sourcing';
import type { StoredEvent } from '#event-store';
import { Optional, Text, TopicPrefix } from '#platform';
import { Among, Moment, SourceName } from '#platform/runtime';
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
  { about, json }: Message,
  { kind, source, externalId }: Selection,
): boolean {
  return (
    (!kind || about?.kind === kind) &&
    (!externalId || about?.externalId === externalId) &&
    (!source || (about ?? (JSON.parse(json) as { source: string })).source === source)
  );
}
