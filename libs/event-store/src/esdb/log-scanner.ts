import { ForeignPosition, PAGE_BYTES, type Position } from '../event-store';
import { addressOf } from '../position';
import type { Connection } from './connection';
import { GRPC, statusOf } from './failures';
import type { LogQuery } from './messages';
import type { LogRecord, Place } from './records';

/** The server passes over a narrower gap in less time than it takes to check a remembered one. */
const WIDE_GAP_BYTES = 64n * 1024n;
/** A search is silent until it finds something, so it gets the usual limit for each such stretch. */
const SEARCH_BYTES = 100_000_000n;
/** Below the window that the server is told to search, as its early versions demanded. */
const MOST_RECORDS = 4000;

/** Names a record without holding its contents. */
type Address = Pick<LogRecord, 'position' | 'place'>;

export interface Stretch {
  records: LogRecord[];
  /** Nothing of ours followed them when the read began. */
  atEnd: boolean;
}

/** Has the server find our events in `$all`, among its own records and those of other applications. */
export class LogScanner {
  /**
   * Our newest event, and a later record up to which nothing is ours. Without it the server would
   * search all that others have written since, on every poll of an idle hub. The record is checked
   * like any position, so a restored log is still noticed.
   */
  private gap: { head: Position | null; end: Address } | undefined;

  constructor(
    private readonly connection: Connection,
    readonly prefix: string,
    /** Whether this log had an event there that a scavenge may have taken. */
    private readonly wasRemoved: (position: Position) => Promise<boolean>,
  ) {}

  /** The server writes a `$streamDeleted` into the stream itself. */
  isOurs({ stream, type }: LogRecord): boolean {
    return stream.startsWith(this.prefix) && !type.startsWith('$');
  }

  /** The log's last record, whoever wrote it. */
  async last(): Promise<LogRecord | undefined> {
    return (await this.connection.read({ from: 'end', isBackwards: true, count: 1 }))[0];
  }

  async head(): Promise<Position | null> {
    const last = await this.last();
    if (!last || this.isOurs(last)) return last?.position ?? null;
    const { gap } = this;
    if (gap && (await this.holds(gap.end, last))) {
      const isIdle = gap.end.position === last.position || !(await this.anyFrom(gap.end, last));
      if (isIdle) return this.noteGap(gap.head, last);
    }
    for (let from = last.place; ;) {
      const [record] = await this.search({ from, isBackwards: true, count: 1 }, from.commit);
      if (!record || this.isOurs(record)) return this.noteGap(record?.position ?? null, last);
      from = record.place;
    }
  }

  /** Up to about `wanted` of our events, or a page's bytes. Refuses a position from another log. */
  async after(position: Position | null, wanted: number): Promise<Stretch> {
    const count = Math.min(wanted, MOST_RECORDS);
    const address = position === null ? 0n : addressOf(position);
    const last = await this.last();
    if (position !== null && (!last || address > last.place.commit))
      throw new ForeignPosition(position);
    if (!last || (last.position === position && this.isOurs(last)))
      return { records: [], atEnd: true };

    const gapEnd = await this.gapAfter(position, last);
    if (gapEnd?.position === last.position) return { records: [], atEnd: true };
    let from = gapEnd?.place ?? placeOf(position);
    // A read starts with the record at its place, which shows whether that is the one meant.
    let first = gapEnd ? null : position;
    for (;;) {
      const query = { from, count: count + 1 };
      const found = await this.searchFrom(first, query, last.place.commit - address);
      const bytes = found.reduce((sum, { size }) => sum + size, 0);
      const atEnd = found.length <= count && (found.length === 1 || bytes < PAGE_BYTES);
      const records = found.filter((each) => this.isOurs(each) && each.position !== position);
      const final = found.at(-1);
      if (atEnd) this.noteGap(records.at(-1)?.position ?? position, last);
      if (atEnd || !final || records.length > 0) return { records, atEnd };
      // They were all tombstones.
      [from, first] = [final.place, null];
    }
  }

  /** Where to subscribe for what follows `position`. The server itself accepts any place. */
  async startAfter(position: Position | null): Promise<Place | 'start'> {
    const last = await this.last();
    const gapEnd = last && (await this.gapAfter(position, last));
    if (gapEnd) return gapEnd.place;
    if (position !== null && position !== last?.position) {
      if (!last || addressOf(position) > last.place.commit) throw new ForeignPosition(position);
      await this.searchFrom(position, { from: placeOf(position), count: 1 }, last.place.commit);
    }
    return placeOf(position);
  }

  /** Throws unless the read begins with `first`, if that is given and has not been removed. */
  private async searchFrom(
    first: Position | null,
    query: LogQuery,
    distance: bigint,
  ): Promise<LogRecord[]> {
    const found = await this.search(query, distance, PAGE_BYTES).catch(async (error: unknown) => {
      if (first === null || !isBadPlace(error)) throw error;
      if ((await this.wasRemoved(first)) || (await this.finds(first))) throw error;
      return [];
    });
    if (first === null || (found[0]?.position === first && this.isOurs(found[0]))) return found;
    // The last event of its stream is always left to find.
    if (found.length > 0 && (await this.wasRemoved(first))) return found;
    throw new ForeignPosition(first);
  }

  /**
   * A read from inside a record fails just as one does on any trouble inside the server. Only reads
   * that succeed prove anything, so this walks back through our events until it is at the address.
   */
  private async finds(position: Position): Promise<boolean> {
    const address = addressOf(position);
    for (let from = (await this.last())?.place; from;) {
      if (from.commit === address) return true;
      const query = { from, isBackwards: true, count: MOST_RECORDS };
      const records = await this.search(query, from.commit, PAGE_BYTES);
      const reached = records.find(({ place }) => place.commit <= address);
      if (reached) return reached.position === position;
      from = records.at(-1)?.place;
    }
    return false;
  }

  private async gapAfter(position: Position | null, last: Address): Promise<Address | undefined> {
    const { gap } = this;
    return gap?.head === position && (await this.holds(gap.end, last)) ? gap.end : undefined;
  }

  /** False also when in doubt, which costs only a longer search. */
  private async holds({ position, place }: Address, last: Address): Promise<boolean> {
    if (position === last.position) return true;
    const [record] = await this.connection.read({ from: place, count: 1 }).catch((error) => {
      if (isBadPlace(error)) return [];
      throw error;
    });
    return record?.position === position;
  }

  private async anyFrom({ place: from }: Address, last: Address): Promise<boolean> {
    return (await this.search({ from, count: 1 }, last.place.commit - from.commit)).length > 0;
  }

  private noteGap(head: Position | null, { position, place }: Address): Position | null {
    const isWide = place.commit - (head === null ? 0n : addressOf(head)) > WIDE_GAP_BYTES;
    this.gap = isWide ? { head, end: { position, place } } : undefined;
    return head;
  }

  private search(query: LogQuery, distance: bigint, bytes?: number): Promise<LogRecord[]> {
    const patience = 1 + Math.max(0, Number(distance / SEARCH_BYTES));
    return this.connection.read({ ...query, prefix: this.prefix }, { bytes, patience });
  }
}

function placeOf(position: Position | null): Place | 'start' {
  if (position === null) return 'start';
  const address = addressOf(position);
  return { commit: address, prepare: address };
}

function isBadPlace(error: unknown): boolean {
  return [GRPC.UNKNOWN, GRPC.INVALID_ARGUMENT].includes(statusOf(error) ?? 0);
}
