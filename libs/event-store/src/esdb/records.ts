// How our events lie in EventStoreDB. One that is stored whole is plain JSON. An append too large
// for the server has its contents written first, in parts, to a side stream; its events then go in
// as small binary pointers. So the append stays atomic, and whoever sees a pointer finds its parts.
import { createHash } from 'node:crypto';
import type { EncodedEvent } from '../encoded-event';
import type { NewEvent, Position, StoredEvent } from '../event-store';
import { positionOf } from '../position';

/** Under the 1 MiB that servers before 25.1 allow by default. */
const APPEND_BYTES = 1_000_000;
/** Part of the stored format: a pointer's offset finds its parts by this size. */
const PART_BYTES = 512 * 1024;
/** What a record takes in memory beside its data. */
const RECORD_BYTES = 600;
export const PART = 'TributaryPart';

type Pointer = [digest: string, offset: number, length: number];
type Contents = Pick<NewEvent, 'data' | 'metadata'>;

/** The server's two byte offsets for a record. For one of ours they are equal. */
export interface Place {
  commit: bigint;
  prepare: bigint;
}

export interface Proposal {
  id: string;
  type: string;
  data: Uint8Array;
  /** A record with metadata is JSON, and one without is binary. */
  metadata?: Uint8Array;
}

interface Spill {
  stream: string;
  parts: Proposal[];
}

export class MissingPart extends Error {
  constructor(stream: string, index: number) {
    super(`Part ${index} of a large event is missing from stream ${stream}`);
  }
}

/** A record as it was read. Its event is decoded once, and shared by all who read it. */
export class LogRecord {
  readonly id: string;
  readonly type: string;
  readonly position: Position;
  /** The bytes of its event's data. */
  readonly size: number;
  /** Names the parts of a large event. */
  readonly digest: string | undefined;
  /** Its bytes are let go when it is decoded. */
  private contents: Proposal | StoredEvent;

  constructor(
    readonly stream: string,
    readonly revision: number,
    readonly place: Place,
    proposal: Proposal,
  ) {
    this.id = proposal.id;
    this.type = proposal.type;
    this.position = positionOf(place.commit, proposal.id);
    const pointer = pointerIn(proposal);
    this.size = pointer?.[2] ?? proposal.data.length;
    this.digest = pointer?.[0];
    this.contents = proposal;
  }

  get weight(): number {
    return this.size + RECORD_BYTES;
  }

  /** For a part of a large event, or a stream's metadata. */
  get bytes(): Uint8Array {
    return this.contents.data as Uint8Array;
  }

  /** `stream` is our name for its stream. Only a large event has to be waited for. */
  load(stream: string, parts: Parts): StoredEvent | Promise<StoredEvent> {
    const { id, type, revision, position, contents } = this;
    if ('position' in contents) return contents;
    const keep = ({ data, metadata }: Contents): StoredEvent =>
      (this.contents = { id, type, data, metadata, stream, revision, position });
    if (contents.metadata)
      return keep({ data: parse(contents.data), metadata: parse(contents.metadata) } as Contents);
    const pointer = pointerIn(contents);
    if (!pointer)
      throw new Error(`Event ${id} in stream ${this.stream} was not written by Tributary`);
    return parts.at(pointer).then(keep);
  }
}

/** Fetches the contents of the large events of one read. */
export class Parts {
  /** Neighbouring events often lie in the same part. */
  private last: LogRecord | undefined;

  constructor(
    private readonly namespace: string,
    private readonly read: (stream: string, revision: number) => Promise<LogRecord[]>,
  ) {}

  async at([digest, offset, length]: Pointer): Promise<Contents> {
    const parts: Uint8Array[] = [];
    for (let index = Math.floor(offset / PART_BYTES); index * PART_BYTES < offset + length; index++)
      parts.push(await this.part(partsStream(this.namespace, digest), index));
    const start = offset % PART_BYTES;
    return JSON.parse(Buffer.concat(parts).toString('utf8', start, start + length)) as Contents;
  }

  private async part(stream: string, index: number): Promise<Uint8Array> {
    if (this.last?.stream !== stream || this.last.revision !== index) {
      const [part] = await this.read(stream, index);
      if (part?.revision !== index || part.type !== PART) throw new MissingPart(stream, index);
      this.last = part;
    }
    return this.last.bytes;
  }
}

/** What to append, and what must be stored before that. */
export function toProposals(
  namespace: string,
  { stream, expected }: { stream: string; expected: number },
  events: EncodedEvent[],
): { proposals: Proposal[]; spill?: Spill } {
  if (fits(events, ({ size, metadata }) => size + Buffer.byteLength(metadata)))
    return { proposals: events.map(jsonProposal) };

  const contents = events.map(({ metadata, data }) => `{"metadata":${metadata},"data":${data}}`);
  const whole = bytesOf(contents.join(''));
  // Names and ids come from the contents, so writing them again is a repeat that the server drops.
  // They also come from the place, so that no other append loses its parts when these are removed.
  const digest = digestOf(`${stream} ${expected} `, whole);
  let offset = 0;
  const proposals = events.map(({ id, type }, index) => {
    const pointer: Pointer = [digest, offset, Buffer.byteLength(contents[index] ?? '')];
    offset += pointer[2];
    return { id, type, data: bytesOf(JSON.stringify(pointer)) };
  });
  if (!fits(proposals, ({ data }) => data.length))
    throw new Error(`${events.length} events are too many for one append to EventStoreDB`);

  const parts = Array.from({ length: Math.ceil(whole.length / PART_BYTES) }, (_, index) => ({
    id: idFrom(`${namespace} ${digest} ${index}`),
    type: PART,
    data: whole.subarray(index * PART_BYTES, (index + 1) * PART_BYTES),
  }));
  return { proposals, spill: { stream: partsStream(namespace, digest), parts } };
}

/** Always the same event, so that only the first append of it writes anything. */
export function probeProposal(namespace: string): Proposal {
  return { id: idFrom(namespace), type: 'TributaryProbe', data: new Uint8Array() };
}

/** The generated classes take a plain `Uint8Array`. */
export function bytesOf(text: string): Uint8Array {
  const { buffer, byteOffset, length } = Buffer.from(text);
  return new Uint8Array(buffer, byteOffset, length);
}

export function textOf(bytes: Uint8Array = new Uint8Array()): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
}

/** Counts as 24.10 does. 23.10 counts the data alone. */
function fits<Item extends { type: string }>(
  items: Item[],
  sizeOf: (item: Item) => number,
): boolean {
  return items.reduce((sum, item) => sum + sizeOf(item) + 2 * item.type.length, 0) <= APPEND_BYTES;
}

function jsonProposal({ id, type, data, metadata }: EncodedEvent): Proposal {
  return { id, type, data: bytesOf(data), metadata: bytesOf(metadata) };
}

/** What somebody else put in one of our streams stays text, so that a consumer can park it. */
function parse(bytes: Uint8Array): unknown {
  const text = textOf(bytes);
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function pointerIn({ data, metadata }: Proposal): Pointer | undefined {
  const text = metadata || data.length > 100 ? '' : textOf(data);
  const [, digest, offset, length] = /^\["([0-9a-f]{32})",(\d+),(\d+)\]$/.exec(text) ?? [];
  return digest ? [digest, Number(offset), Number(length)] : undefined;
}

export function partsStream(namespace: string, digest: string): string {
  return `${namespace}:parts-${digest}`;
}

function digestOf(name: string, contents: Uint8Array = new Uint8Array()): string {
  return createHash('sha256').update(name).update(contents).digest('hex').slice(0, 32);
}

function idFrom(name: string): string {
  return digestOf(name).replace(/^(.{8})(.{4}).(.{3}).(.{3})/, '$1-$2-8$3-8$4-');
}
