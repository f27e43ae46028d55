import type { Position } from '../event-store';
import type { LogRecord } from './records';

/** An unbroken run of our newest events, of bounded size. */
export class RecentRecords {
  /** By the position before each. */
  private readonly successors = new Map<Position | null, LogRecord>();
  private readonly streams = new Map<string, LogRecord[]>();
  private weight = 0;
  /** The position before the oldest record. */
  private start: Position | null;

  constructor(
    /** The position of the newest record, or the one that the run will follow. */
    public end: Position | null,
    private readonly mostWeight: number,
  ) {
    this.start = end;
  }

  add(record: LogRecord): void {
    this.successors.set(this.end, record);
    this.end = record.position;
    const inStream = this.streams.get(record.stream);
    // A subscription that was down for long may find that a scavenge has taken some in between.
    if (inStream?.at(-1)?.revision === record.revision - 1) inStream.push(record);
    else this.streams.set(record.stream, [record]);
    this.weight += record.weight;
    while (this.weight > this.mostWeight) this.dropOldest();
  }

  after(position: Position | null): LogRecord | undefined {
    return this.successors.get(position);
  }

  reaches(position: Position | null): boolean {
    return position === this.end || this.successors.has(position);
  }

  /** Whether every record that the stream has from revision `from` up to `end` is here. */
  covers(stream: string, from: number): boolean {
    return from >= (this.streams.get(stream)?.[0]?.revision ?? Infinity);
  }

  ofStream(stream: string, from: number, count: number): LogRecord[] {
    const records = this.streams.get(stream) ?? [];
    const first = from - (records[0]?.revision ?? 0);
    return records.slice(first, first + count);
  }

  /** For a stream that was deleted. */
  forget(stream: string): void {
    this.streams.delete(stream);
  }

  private dropOldest(): void {
    const oldest = this.successors.get(this.start) as LogRecord;
    this.successors.delete(this.start);
    this.start = oldest.position;
    this.weight -= oldest.weight;
    const inStream = this.streams.get(oldest.stream);
    if (inStream?.[0] === oldest) inStream.shift();
    if (!inStream?.length) this.streams.delete(oldest.stream);
  }
}
