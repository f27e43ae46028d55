import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';

export interface Proposed {
  id: string;
  type: string;
  contentType: string;
  data: Uint8Array;
  metadata: Uint8Array;
}

export interface LogRecord extends Proposed {
  stream: string;
  revision: number;
  /** A byte offset: rising, and never dense. */
  position: number;
  createdAt: number;
}

export const VERSIONS = ['23.10', '24.10'] as const;
export type Version = (typeof VERSIONS)[number];

export type Expected = number | 'any' | 'exists';

export interface Append {
  stream: string;
  expected: Expected;
  events: Proposed[];
}

export type Outcome =
  | { kind: 'success'; last: LogRecord | undefined; isRepeat?: true }
  | { kind: 'wrong-version'; head: number }
  | { kind: 'deleted' | 'too-large' | 'bad-request' | 'timeout' };

const UUID = /^(?![0-]+$)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const RECORD_HEADER_BYTES = 97;
const sizeOf = (event: Proposed) =>
  event.data.length + event.metadata.length + 2 * event.type.length;
const lengthOf = (record: LogRecord) => RECORD_HEADER_BYTES + record.stream.length + sizeOf(record);

export function proposed(type: string, data: unknown = {}): Proposed {
  return {
    id: randomUUID(),
    type,
    contentType: 'application/json',
    data: Buffer.from(JSON.stringify(data)),
    metadata: Buffer.alloc(0),
  };
}

/** The server's storage rules, in memory. Emits `grown` after each write. */
export class Log extends EventEmitter {
  records: LogRecord[] = [];
  maxAppendSize = 1024 * 1024;
  private readonly streams = new Map<string, LogRecord[]>();
  /** Where the next record will start. */
  end = 163;

  constructor() {
    super();
    this.setMaxListeners(0);
    this.write('$$$scavenges', [proposed('$metadata', { $maxAge: 2_592_000 })]);
    this.write('$user-admin', [proposed('$UserCreated')]);
    this.write('$users', [proposed('$User', 'admin')]);
  }

  stream(name: string): LogRecord[] {
    return this.streams.get(name) ?? [];
  }

  /** The last revision, or -1. */
  head(name: string): number {
    return this.stream(name).at(-1)?.revision ?? -1;
  }

  /** The first revision that a read of the stream shows. `$all` shows them all until a scavenge. */
  truncatedBefore(name: string): number {
    const metadata = this.stream(`$$${name}`).at(-1);
    return (metadata && JSON.parse(Buffer.from(metadata.data).toString()).$tb) ?? 0;
  }

  /** Frees what has been truncated, but never a stream's last event. The rest keep their positions. */
  scavenge(): void {
    for (const [name, stored] of this.streams) {
      const first = Math.min(this.truncatedBefore(name), this.head(name));
      this.streams.set(
        name,
        stored.filter(({ revision }) => revision >= first),
      );
    }
    this.records = this.records.filter(
      ({ stream, revision }) => revision >= (this.stream(stream)[0]?.revision ?? Infinity),
    );
  }

  /** The streams in whose stored bytes `text` is found, also across the end of a record. */
  streamsHolding(text: string): string[] {
    return [...this.streams]
      .filter(([name, stored]) =>
        Buffer.concat([
          Buffer.from(name),
          ...stored.map(({ data }) => data),
          ...stored.flatMap(({ type, metadata }) => [Buffer.from(type), metadata]),
        ]).includes(text),
      )
      .map(([name]) => name);
  }

  /** The log that a backup of its first `count` records restores. */
  backup(count = this.records.length): Log {
    const copy = new Log();
    copy.records.length = 0;
    copy.streams.clear();
    for (const record of this.records.slice(0, count)) {
      copy.records.push(record);
      copy.streams.set(record.stream, [...copy.stream(record.stream), record]);
    }
    copy.end = this.records[count]?.position ?? this.end;
    return copy;
  }

  isDeleted(name: string): boolean {
    return this.stream(name).at(-1)?.type === '$streamDeleted';
  }

  /** The index of the first record at or after `position`. */
  indexFrom(position: number): number {
    let [low, high] = [0, this.records.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.records[middle]!.position < position) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Any place in what a scavenge has freed stands for the next record. */
  isInsideRecord(position: number): boolean {
    const before = this.records[this.indexFrom(position) - 1];
    if (!before) return position > 0 && position !== this.records[0]?.position;
    return position < before.position + lengthOf(before);
  }

  append({ stream: name, expected, events }: Append, version: Version): Outcome {
    if (name === '' || name === '$$' || events.some(({ id, type }) => !UUID.test(id) || !type))
      return { kind: 'bad-request' };
    const counted = version === '23.10' ? ({ data }: Proposed) => data.length : sizeOf;
    if (events.reduce((sum, event) => sum + counted(event), 0) > this.maxAppendSize)
      return { kind: 'too-large' };
    if (this.isDeleted(name)) return { kind: 'deleted' };

    const [stored, head] = [this.stream(name), this.head(name)];
    if (expected === 'exists' && head < 0) return { kind: 'wrong-version', head };
    // Without an exact revision a server finds repeats only while they are cached. This one never does.
    if (typeof expected !== 'number' || expected === head) {
      this.write(name, events);
      return { kind: 'success', last: this.stream(name).at(-1) };
    }
    // An event that a scavenge has freed has no id left to compare.
    const at = (revision: number) => stored[revision - (stored[0]?.revision ?? 0)];
    const isRepeat = events.every(({ id }, index) => at(expected + 1 + index)?.id === id);
    return isRepeat && events.length > 0
      ? { kind: 'success', last: at(expected + events.length), isRepeat: true }
      : { kind: 'wrong-version', head };
  }

  /** Writes with no checks, as the server itself or another application might. */
  write(name: string, events: Proposed[]): void {
    const [stored, head] = [this.stream(name), this.head(name)];
    for (const [index, event] of events.entries()) {
      const place = { stream: name, revision: head + 1 + index, position: this.end };
      const record = { ...event, ...place, createdAt: Date.now() };
      this.end += lengthOf(record);
      stored.push(record);
      this.records.push(record);
    }
    this.streams.set(name, stored);
    if (!name.startsWith('$') && head < 0) this.write('$streams', [proposed('$>', `0@${name}`)]);
    this.emit('grown');
  }
}
