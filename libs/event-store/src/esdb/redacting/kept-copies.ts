// Before an event is truncated, a redacted copy of it is put in a side stream. There is one of those
// for each section of the log's addresses, so the copies that belong in a page are found, in order,
// without holding or searching the rest. Readers thus get the same log before and after a scavenge.
import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { type NewEvent, PAGE_BYTES, type Position, type StoredEvent } from '../../event-store';
import { addressOf } from '../../position';
import type { Loadable, Streams } from '../streams';
import { Ledger } from './ledger';
import type { Masks } from './masks';

/** Part of the stored format. */
const SECTION_BYTES = 4n * 1024n * 1024n;
const CACHED_SECTIONS = 16;

/** A revision of a truncated stream, and the section and entry that hold its copy. */
export type CopyRef = [revision: number, section: number, entry: number];

/** The event's metadata is the entry's own. */
type Entry = Omit<StoredEvent, 'metadata'>;

interface Section {
  ledger: Ledger<Entry>;
  copies: Map<Position, Loadable & { entry: number }>;
}

interface Run {
  records: Loadable[];
  atEnd: boolean;
}

export class KeptCopies {
  private readonly sections = new LRUCache<number, Section>({ max: CACHED_SECTIONS });

  constructor(
    private readonly streams: Streams,
    private readonly masks: Masks,
  ) {}

  /** Readers look for them once the masks name their sections. */
  async keep(events: StoredEvent[]): Promise<Map<Position, CopyRef>> {
    const refs = new Map<Position, CopyRef>();
    for (const [number, own] of bySection(events)) {
      const { ledger, copies } = this.section(number);
      await ledger.complete(() => own.filter(({ position }) => !copies.has(position)).map(toEntry));
      for (const { position, revision } of own)
        refs.set(position, [revision, number, copies.get(position)?.entry as number]);
    }
    return refs;
  }

  async read([, section, from]: CopyRef, isUrgent: boolean): Promise<StoredEvent> {
    const stream = this.streamOf(section);
    const records = await this.streams.connection.read({ stream, from, count: 1 }, { isUrgent });
    const [entry] = (await this.streams.load(records)) as StoredEvent<Entry>[];
    if (entry?.revision !== from) throw new Error(`Event ${from} is missing from stream ${stream}`);
    return fromEntry(entry);
  }

  async has(position: Position): Promise<boolean> {
    const number = sectionOf(addressOf(position));
    const sections = await this.masks.sectionsWithCopies();
    return sections.has(number) && (await this.copiesIn(number)).has(position);
  }

  /** False if none of these can have a copy. It reads no section. */
  async mayCover(records: Loadable[]): Promise<boolean> {
    if (records.length === 0) return false;
    const sections = await this.masks.sectionsWithCopies();
    return sections.size > 0 && records.some(({ place }) => sections.has(sectionOf(place.commit)));
  }

  /**
   * Puts copies in the place of the records that they replace, whether those were read or are gone.
   * None lies beyond the log's last record, because a stream's last event is never truncated.
   */
  async restore(after: Position | null, run: Run, limit: number): Promise<Run> {
    const last = run.records.at(-1);
    if (!last) return run;
    const sections = await this.masks.sectionsWithCopies();
    if (sections.size === 0) return run;

    const [start, end] = [after === null ? -1n : addressOf(after), last.place.commit];
    const read = bySection(run.records);
    const records: Loadable[] = [];
    let bytes = 0;
    for (let number = sectionOf(start); number <= sectionOf(end); number++) {
      let own = read.get(number) ?? [];
      if (sections.has(number)) own = merge(own, await this.copiesIn(number), start, end);
      for (const record of own) {
        if (records.length >= limit || bytes >= PAGE_BYTES)
          return { records: toLastRead(records, run), atEnd: false };
        records.push(record);
        bytes += record.size;
      }
    }
    return { records, atEnd: run.atEnd };
  }

  private async copiesIn(number: number): Promise<Section['copies']> {
    const { ledger, copies } = this.section(number);
    await ledger.refresh();
    return copies;
  }

  private section(number: number): Section {
    const cached = this.sections.get(number);
    if (cached) return cached;
    const copies: Section['copies'] = new Map();
    const ledger = new Ledger<Entry>(this.streams, this.streamOf(number), {
      add: (entry, size) => {
        const event = fromEntry(entry);
        const { type, position } = event;
        const address = addressOf(position);
        copies.set(position, {
          stream: this.streams.prefix + event.stream,
          type,
          position,
          place: { commit: address, prepare: address },
          size,
          entry: entry.revision,
          load: () => event,
        });
      },
      clear: () => copies.clear(),
    });
    this.sections.set(number, { ledger, copies });
    return { ledger, copies };
  }

  private streamOf(section: number): string {
    return `${this.streams.namespace}:kept-${section}`;
  }
}

function sectionOf(address: bigint): number {
  return Number(address / SECTION_BYTES);
}

function bySection<Item extends { position: Position }>(items: Item[]): Map<number, Item[]> {
  const sections = new Map<number, Item[]>();
  for (const item of items) {
    const number = sectionOf(addressOf(item.position));
    const own = sections.get(number);
    if (own) own.push(item);
    else sections.set(number, [item]);
  }
  return sections;
}

function toEntry({ metadata, ...data }: StoredEvent): NewEvent<Entry> {
  return { id: randomUUID(), type: 'TributaryKept', data, metadata };
}

function fromEntry({ data, metadata }: NewEvent<Entry>): StoredEvent {
  return { ...data, metadata };
}

function merge(
  records: Loadable[],
  copies: Section['copies'],
  start: bigint,
  end: bigint,
): Loadable[] {
  const merged = records.filter(({ position }) => !copies.has(position));
  for (const copy of copies.values())
    if (start < copy.place.commit && copy.place.commit <= end) merged.push(copy);
  return merged.sort((one, other) => (one.place.commit < other.place.commit ? -1 : 1));
}

/** A page that ends with a record that was read is followed by one from memory. */
function toLastRead(records: Loadable[], run: Run): Loadable[] {
  const read = new Set(run.records.map(({ position }) => position));
  const last = records.findLastIndex(({ position }) => read.has(position));
  return last === -1 ? records : records.slice(0, last + 1);
}
