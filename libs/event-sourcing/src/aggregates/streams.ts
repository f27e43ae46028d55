import type { EventFilter, StoredEvent } from '#event-store';
import { keyText, lookup, quote } from '#platform';
import { Problem } from '#platform/runtime';
import {
  type Aggregate,
  type EventData,
  evolve,
  type Instance,
  type Ref,
} from '../model/aggregate';
import { AGGREGATE_NAMES, KINDS } from '../model/kinds';

export function streamPrefixOf(kind: string): string {
  const name = lookup(AGGREGATE_NAMES, kind);
  if (!name) throw new Problem(404, `There are no ${quote(kind)}`);
  return `${name}-`;
}

export function streamOf({ kind, source, externalId }: Ref): string {
  return `${streamPrefixOf(kind)}${keyText(source)}:${keyText(externalId)}`;
}

export function eventsOf(...kinds: string[]): EventFilter {
  return { streamPrefixes: kinds.map(streamPrefixOf) };
}

/** The aggregate that an event belongs to, if it belongs to one. */
export function refOf({ stream, data }: StoredEvent): Ref | undefined {
  const kind = KINDS.find((each) => stream.startsWith(streamPrefixOf(each)));
  const { source, externalId } = data as EventData;
  return kind === undefined ? undefined : { kind, source, externalId };
}

export function applyEvent(
  aggregate: Aggregate,
  instance: Instance | undefined,
  { data, revision, metadata }: Pick<StoredEvent, 'data' | 'revision' | 'metadata'>,
): Instance {
  const { recordedAt } = metadata;
  return evolve(aggregate, instance, data as EventData, { version: revision + 1, recordedAt });
}
