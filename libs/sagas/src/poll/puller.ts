import type { PollSettings, SourceSettings } from '#providers';
import type { Tools } from '../task';

export interface Start<Settings extends PollSettings> {
  now: string;
  /** When the flow was first switched on. */
  startedAt: string;
  /** It has been switched on since the last round began. */
  wasOff: boolean;
  settings: Settings;
}

export interface Pulled<Cursor> {
  cursor: Cursor;
  /** The round is over. */
  isOver: boolean;
}

/** One way of walking through a provider's records. `Cursor` is JSON. */
export interface Puller<Cursor = unknown, Settings extends PollSettings = PollSettings> {
  /** The cursor at the start of a round, from the one that the last round left. */
  begin(last: Cursor | undefined, start: Start<Settings>): Cursor;
  /** Takes one page through the inbox. Doing so again adds nothing. */
  pull(tools: Tools<SourceSettings>, cursor: Cursor): Promise<Pulled<Cursor>>;
  /** Whether the work at this cursor would be too costly to forget. */
  mustRecord(cursor: Cursor): boolean;
  /** What the round that left this cursor could not get. */
  shortfall?(cursor: Cursor): { reason: string; needsAttention: boolean } | undefined;
}
