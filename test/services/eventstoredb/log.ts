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

export type Expected = number | 'any' | 'exists';

export type Outcome =
  | { kind: 'success'; last: LogRecord | undefined }
  | { kind: 'wrong-version'; head: number }
  | { kind: 'deleted' | 'too-large' | 'bad-request' };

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

  isDeleted(name: string): boolean {
    return this.stream(name).at(-1)?.type === '$streamDeleted';
  }

  /** The index of the record that starts at `position`. Undefined if that is inside a record. */
  indexAt(position: number): number | undefined {
    if (position === 0) return 0;
    if (position >= this.end) return this.records.length;
    const index = this.records.findLastIndex((record) => record.position === position);
    return index < 0 ? undefined : index;
  }

  append(name: string, expected: Expected, events: Proposed[]): Outcome {
    if (name === '' || name === '$$' || events.some(({ id, type }) => !UUID.test(id) || !type))
      return { kind: 'bad-request' };
    if (events.reduce((sum, event) => sum + sizeOf(event), 0) > this.maxAppendSize)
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
      ? { kind: 'success', last: stored[expected + events.length] }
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
