import { LRUCache } from 'lru-cache';
import { PAGE_BYTES, type Position } from '../event-store';
import type { LogScanner, Stretch } from './log-scanner';
import type { LogRecord } from './records';
import type { Tail } from './tail';

const EARLIER_BYTES = 4 * PAGE_BYTES;

/** Pages of our events: from the tail where it has them, and otherwise from the server. */
export class LogReader {
  /**
   * What was read from the server, by the position before each. Consumers with a backlog follow each
   * other, so one read serves all. It is apart from the tail, so a rebuild pushes nothing out of that.
   */
  private readonly earlier = new LRUCache<Position, LogRecord>({
    maxSize: EARLIER_BYTES,
    sizeCalculation: ({ weight }) => weight,
  });
  /** Where those reads ended, which may be ahead of the tail. */
  private readonly ends = new LRUCache<Position, true>({ max: 64 });
  private readonly reading = new Map<Position | null, Promise<unknown>>();

  constructor(
    private readonly scanner: LogScanner,
    private readonly tail: Tail,
  ) {
    tail.on('replaced', () => this.forget());
  }

  async read(after: Position | null, limit: number, isFollowing: boolean): Promise<Stretch> {
    const records: LogRecord[] = [];
    let [position, bytes] = [after, 0];
    const take = (record: LogRecord): boolean => {
      if (records.length >= limit || bytes >= PAGE_BYTES) return false;
      records.push(record);
      position = record.position;
      bytes += record.size;
      return true;
    };

    for (;;) {
      for (let known; (known = this.after(position));) {
        if (!take(known)) return { records, atEnd: false };
      }
      const isInLog = records.length > 0 || (position !== null && this.ends.has(position));
      if (isFollowing && this.tail.willBring(position, isInLog)) return { records, atEnd: true };

      // Another's read may bring what is wanted. That it found nothing is no proof: it began earlier.
      const shared = this.reading.get(position);
      if (shared) {
        await shared;
        if (this.after(position)) continue;
        if (isFollowing && this.tail.willBring(position, isInLog)) continue;
      }
      // One more shows whether the page is the last.
      const stretch = await this.fetch(position, limit - records.length + 1);
      if (!stretch.records.every(take)) return { records, atEnd: false };
      if (stretch.atEnd) return { records, atEnd: true };
    }
  }

  private after(position: Position | null): LogRecord | undefined {
    // The log's first event is never kept: no position would show that the log had been replaced.
    return (
      this.tail.after(position) ?? (position === null ? undefined : this.earlier.get(position))
    );
  }

  private async fetch(after: Position | null, count: number): Promise<Stretch> {
    const fetching = this.scanner.after(after, count).then((stretch) => this.keep(after, stretch));
    const settled = fetching.catch(() => undefined);
    this.reading.set(after, settled);
    try {
      return await fetching;
    } finally {
      if (this.reading.get(after) === settled) this.reading.delete(after);
    }
  }

  private keep(after: Position | null, stretch: Stretch): Stretch {
    let position = after;
    for (const record of stretch.records) {
      if (position !== null) this.earlier.set(position, record);
      position = record.position;
    }
    if (position !== null) this.ends.set(position, true);
    if (stretch.atEnd) this.tail.confirm(position);
    return stretch;
  }

  private forget(): void {
    this.earlier.clear();
    this.ends.clear();
  }
}
