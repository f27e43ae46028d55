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
  readonly records: LogRecord[] = [];
  maxAppendSize = 1024 * 1024;
  private readonly streams = new Map<string, LogRecord[]>();
  private end = 163;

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

  /** The first revision that a read of the stream shows. `$all` shows them all. */
  truncatedBefore(name: string): number {
    const metadata = this.stream(`$$${name}`).at(-1);
    return (metadata && JSON.parse(Buffer.from(metadata.data).toString()).$tb) ?? 0;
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

  /** The index of the record that starts at `position`. Undefined if that is inside a record. */
  indexAt(position: number): number | undefined {
    if (position === 0) return 0;
    if (position >= this.end) return this.records.length;
    let [low, high] = [0, this.records.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.records[middle]!.position < position) low = middle + 1;
      else high = middle;
    }
    return this.records[low]!.position === position ? low : undefined;
  }

  append({ stream: name, expected, events }: Append, version: Version): Outcome {
    if (name === '' || name === '$$' || events.some(({ id, type }) => !UUID.test(id) || !type))
      return { kind: 'bad-request' };
    const counted = version === '23.10' ? ({ data }: Proposed) => data.length : sizeOf;
    if (events.reduce((sum, event) => sum + counted(event), 0) > this.maxAppendSize)
      return { kind: 'too-large' };
    if (this.isDeleted(name)) return { kind: 'deleted' };

    const stored = this.stream(name);
    const head = stored.length - 1;
    if (expected === 'exists' && head < 0) return { kind: 'wrong-version', head };
    // Without an exact revision a server finds repeats only while they are cached. This one never does.
    if (typeof expected !== 'number' || expected === head) {
      this.write(name, events);
      return { kind: 'success', last: this.stream(name).at(-1) };
    }
    const isRepeat = events.every(({ id }, index) => stored[expected + 1 + index]?.id === id);
    return isRepeat && events.length > 0
      ? { kind: 'success', last: stored[expected + events.length], isRepeat: true }
      : { kind: 'wrong-version', head };
  }

  /** Writes with no checks, as the server itself or another application might. */
  write(name: string, events: Proposed[]): void {
    const stored = this.stream(name);
    for (const event of events) {
      const place = { stream: name, revision: stored.length, position: this.end };
      const record = { ...event, ...place, createdAt: Date.now() };
      this.end += RECORD_HEADER_BYTES + name.length + sizeOf(event);
      stored.push(record);
      this.records.push(record);
    }
    this.streams.set(name, stored);
    if (!name.startsWith('$') && stored.length === events.length)
      this.write('$streams', [proposed('$>', `0@${name}`)]);
    this.emit('grown');
  }
}
