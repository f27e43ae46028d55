// An erasure's stream. It holds ids alone: the email or phone number that was asked for is never stored.
import { type Static, Type } from '@sinclair/typebox';
import { KINDS, OneOf, type Ref } from '#event-sourcing';
import type { Position } from '#event-store';
import { DeliveryView } from '#inbox/runtime';

export const ERASURE_REQUESTED = 'ErasureRequested';
export const ERASURE_COMPLETED = 'ErasureCompleted';
export const ERASURE_STREAMS = 'erasure-';

/** Whom to erase. */
export interface Person {
  email?: string;
  phone?: string;
  aggregates?: Ref[];
  deliveries?: string[];
}

export const FoundAggregate = Type.Object({
  kind: OneOf(KINDS as readonly string[]),
  source: Type.String(),
  externalId: Type.String(),
  provider: Type.String(),
  foundBy: OneOf(['request', 'contact', 'body', 'note', 'link']),
  isKnown: Type.Boolean({ description: 'If not, it is erased in case it arrives later' }),
});
export type FoundAggregate = Static<typeof FoundAggregate>;

export type FoundDelivery = Pick<DeliveryView, 'id' | 'source' | 'eventType' | 'state'>;

/** What an erasure takes. The aggregates' own deliveries and flows are looked up again by the sweep. */
export interface ErasureRequested {
  /** The name of an API key, or `null` for the hub itself. */
  by: string | null;
  aggregates: FoundAggregate[];
  /** The ids of those that were named, or that mention the person. */
  deliveries: string[];
  /** The revisions of the audit trail that mention the person. */
  actions: number[];
  /** Where the log ended when the search for bodies began. What came later has not been searched. */
  searchedTo?: Position | null;
}

export const STAGES = ['aggregates', 'history', 'bodies', 'traces'] as const;
export type Stage = (typeof STAGES)[number];

/** The result of an erasure's run. */
export interface Erased {
  aggregates: FoundAggregate[];
  deliveries: FoundDelivery[];
  flows: string[];
  /** How many entries of the audit trail mention the email address or phone number. */
  actions: number;
  /** How many items of which stage are behind it. `null` when it is done, and in a dry run. */
  progress: { stage: Stage; done: number; total: number } | null;
}

export function erasureStream(id: string): string {
  return ERASURE_STREAMS + id;
}
