// How our events lie in EventStoreDB. One that is stored whole is plain JSON. An append too large
// for the server has its contents written first, in parts, to a side stream; its events then go in
// as small binary pointers. So the append stays atomic, and whoever sees a pointer finds its parts.
import { hash } from 'node:crypto';
import type { EventData, JSONType, RecordedEvent } from '@eventstore/db-client';
import type { EncodedEvent } from '../encoded-event';
import type { NewEvent } from '../event-store';
import type { Connection } from './connection';

/** Under the 1 MiB that servers before 25.1 allow by default. */
const APPEND_BYTES = 1_000_000;
/** Part of the stored format: a pointer's offset finds its parts by this size. */
const PART_BYTES = 512 * 1024;

type Pointer = [digest: string, offset: number, length: number];
type Contents = Pick<NewEvent, 'data' | 'metadata'>;

export interface Spill {
  stream: string;
  parts: EventData[];
}

/** What to append, and what must be stored before that. */
export function toRecords(
  namespace: string,
  events: EncodedEvent[],
): { records: EventData[]; spill?: Spill } {
  if (fits(events, ({ size, metadata }) => size + Buffer.byteLength(metadata)))
    return { records: events.map(jsonRecord) };

  const contents = events.map(({ metadata, data }) => `{"metadata":${metadata},"data":${data}}`);
  const whole = Buffer.from(contents.join(''));
  // Names and ids come from the contents, so writing them again is a repeat that the server drops.
  const digest = digestOf(whole);
  let offset = 0;
  const records = events.map(({ id, type }, index) => {
    const pointer: Pointer = [digest, offset, Buffer.byteLength(contents[index] ?? '')];
    offset += pointer[2];
    return binaryRecord(id, type, Buffer.from(JSON.stringify(pointer)));
  });
  if (!fits(records, ({ data }) => data.length))
    throw new Error(`${events.length} events are too many for one append to EventStoreDB`);

  const parts = Array.from({ length: Math.ceil(whole.length / PART_BYTES) }, (_, index) => {
    const bytes = whole.subarray(index * PART_BYTES, (index + 1) * PART_BYTES);
    return binaryRecord(idFrom(`${namespace} ${digest} ${index}`), 'TributaryPart', bytes);
  });
  return { records, spill: { stream: partsStream(namespace, digest), parts } };
}

/** Always the same event, so that only the first append of it writes anything. */
export function probeRecord(namespace: string): EventData {
  return binaryRecord(idFrom(namespace), 'TributaryProbe', Buffer.alloc(0));
}

/** The bytes that a record's event takes up once it is loaded. */
export function sizeOf(record: RecordedEvent): number {
  return record.isJson ? Buffer.byteLength(JSON.stringify(record.data)) : pointerOf(record)[2];
}

/** Loads the contents of the records of one read. */
export class ContentsLoader {
  /** Neighbouring events often lie in the same part. */
  private last: { stream: string; index: number; bytes: Uint8Array } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly namespace: string,
  ) {}

  async load(record: RecordedEvent): Promise<Contents> {
    if (record.isJson)
      return { data: record.data, metadata: record.metadata as unknown } as Contents;

    const [digest, offset, length] = pointerOf(record);
    const parts: Uint8Array[] = [];
    for (let index = Math.floor(offset / PART_BYTES); index * PART_BYTES < offset + length; index++)
      parts.push(await this.part(partsStream(this.namespace, digest), index));
    const start = offset % PART_BYTES;
    return JSON.parse(Buffer.concat(parts).toString('utf8', start, start + length)) as Contents;
  }

  private async part(stream: string, index: number): Promise<Uint8Array> {
    if (this.last?.stream !== stream || this.last.index !== index) {
      const [part] = await this.connection.readStream(stream, index, 1);
      if (part?.revision !== BigInt(index))
        throw new Error(`Part ${index} of a large event is missing from stream ${stream}`);
      this.last = { stream, index, bytes: part.data as Uint8Array };
    }
    return this.last.bytes;
  }
}

/** Counts as the server does. */
function fits<Item extends { type: string }>(
  items: Item[],
  bytesOf: (item: Item) => number,
): boolean {
  return items.reduce((sum, item) => sum + bytesOf(item) + 2 * item.type.length, 0) <= APPEND_BYTES;
}

/** Parsed from the checked text, because the client can't report data that it fails to serialise. */
function jsonRecord({ id, type, data, metadata }: EncodedEvent): EventData {
  return {
    id,
    type,
    contentType: 'application/json',
    data: JSON.parse(data) as JSONType,
    metadata: JSON.parse(metadata) as JSONType,
  };
}

function binaryRecord(id: string, type: string, bytes: Buffer): EventData & { data: Uint8Array } {
  const data = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  return { id, type, contentType: 'application/octet-stream', data, metadata: undefined };
}

function pointerOf(record: RecordedEvent): Pointer {
  const text = Buffer.from(record.data as Uint8Array).toString();
  if (!/^\["[0-9a-f]{32}",\d+,\d+\]$/.test(text))
    throw new Error(`Event ${record.id} in stream ${record.streamId} was not written by Tributary`);
  return JSON.parse(text) as Pointer;
}

function partsStream(namespace: string, digest: string): string {
  return `${namespace}:parts-${digest}`;
}

function digestOf(contents: string | Buffer): string {
  return hash('sha256', contents).slice(0, 32);
}

function idFrom(name: string): string {
  return digestOf(name).replace(/^(.{8})(.{4}).(.{3}).(.{3})/, '$1-$2-8$3-8$4-');
}
