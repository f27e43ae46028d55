// An erasure is permanent. Like a correction, it has the aggregate folded afresh, and from then on
// every report counts without its personal details.
import { capitalized } from '#platform';
import type { Aggregate, EventData } from './aggregate';

export interface ErasureData extends EventData {
  isErasure: true;
}

/** The stored name, such as `OrderErased`. */
export function erasureType({ name }: Aggregate): string {
  return `${capitalized(name)}Erased`;
}

export function isErasure(data: unknown): data is ErasureData {
  return 'isErasure' in (data as EventData);
}

/** When the aggregate with these events was erased, if it was. */
export function erasedAtIn(events: readonly { data: unknown }[]): string | undefined {
  return events.map(({ data }) => data).find(isErasure)?.occurredAt;
}
