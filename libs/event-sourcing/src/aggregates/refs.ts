import { type Aggregate, aggregates, type EventData, type Ref } from '#domain';
import type { StoredEvent } from '#event-store';
import { Problem } from '#api';
import { quote } from '#kernel';
import { type Address, aggregateStream } from './streams';

export function addressOf({ kind, source, externalId }: Ref): Address {
  const aggregate = aggregates.find((each) => each.kind === kind);
  if (!aggregate) throw new Problem(404, `There are no ${quote(kind)}`);
  return { aggregate, source, externalId };
}

export function streamOf(ref: Ref): string {
  return aggregateStream(addressOf(ref));
}

function aggregateOf({ stream }: StoredEvent): Aggregate | undefined {
  return aggregates.find(({ name }) => stream.startsWith(`${name}-`));
}

/** The aggregate that an event belongs to, if it belongs to one. */
export function refOf(event: StoredEvent): Ref | undefined {
  const aggregate = aggregateOf(event);
  const { source, externalId } = event.data as EventData;
  return aggregate && { kind: aggregate.kind, source, externalId };
}
