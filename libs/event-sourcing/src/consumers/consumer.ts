import type { EventFilter, Position, StoredEvent } from '#event-store';
import type { Session } from '#platform/runtime';
import type { ParkedRow } from './consumers.schema';

/** Changes to derived tables. They commit with the checkpoint or not at all. */
export interface Writes {
  (session: Session): Promise<void>;
  /** They are many, and keep the rules of `Database.bulkTransaction`. */
  isBulk?: boolean;
}

export interface Lease {
  /** Throws if another instance may have taken over. Call it just before an outside effect. */
  assertHeld(): void;
}

/** Whether a page, which may hold others' events too, has anything for one consumer. */
export type Sieve = (events: StoredEvent[]) => Promise<boolean>;

/**
 * A named reader of the log. After a `TransientError` it gets the same events again, for as long as
 * the outage lasts. Any other error is narrowed down to one event, which is parked.
 */
export interface Consumer {
  name: string;
  filter: EventFilter;
  /** Default 1. It doesn't run on a checkpoint that another version left. */
  version?: number;
  /** Called again and again while that is so, to have a run replace the checkpoint. */
  upgrade?(isStartUp: boolean): Promise<void>;
  /** Runs before the first batch, and again after each error. */
  open?(lease: Lease): Promise<void>;
  /** Names the outside system that `open` reached. Another one gets the log from its start. */
  destination?(): string | undefined;
  /** The first event that can matter to it. With no checkpoint, it begins there. */
  firstEvent?(): Promise<StoredEvent | undefined>;
  /** For one that keeps its own mark in the log. With no checkpoint, it goes on from there. */
  startsAfter?(): Promise<Position | null>;
  /** For one of many that are mostly idle. It sleeps until the sieve finds something. */
  sieve?(): Promise<Sieve>;
  handle(events: StoredEvent[], lease: Lease): Promise<Writes | undefined>;
  /** For one that parks parts of its work itself. Default: `handle`. */
  retry?(parked: ParkedRow, events: StoredEvent[], lease: Lease): Promise<Writes | undefined>;
  close?(): Promise<void>;
}
