import { DurationWithin } from '#platform';
import { Port } from '../model/port';
import type { Tools } from '../model/task';

export class PollSettings {
  /** The pause between two rounds. */
  @DurationWithin('1s', '7d')
  every = 5 * 60_000;

  /** How far back from its first start the flow fetches, once. */
  @DurationWithin('0s', '7300d')
  backfill = 0;
}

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
  pull(tools: Tools<Settings>, cursor: Cursor): Promise<Pulled<Cursor>>;
  /** Back at the round's first page, with what it has found. Default: as the round began. */
  rewind?(cursor: Cursor): Cursor;
  /** Whether the work at this cursor would be too costly to forget. */
  mustRecord(cursor: Cursor): boolean;
  /** What the round that left this cursor could not get. */
  shortfall?(cursor: Cursor): { reason: string; needsAttention: boolean } | undefined;
}

export const pullerPort = new Port<Puller>('polling');
