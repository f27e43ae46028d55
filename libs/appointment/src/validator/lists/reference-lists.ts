import { inChunks } from '#platform';

import { hash, randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { type Cause, EventStore, newEvent, NO_STREAM } from '#event-store';

/** With the longest references, a part is still under EventStoreDB's 1 MiB. */
const PART_SIZE = 1000;
const CACHED_PARTS = 100;

interface ReferencesReplaced {
  /** Its events are the sorted parts, and then the first reference of each. */
  stream: string;
  parts: number;
  count: number;
  digest: string;
  by: string;
}

interface Current {
  revision: number;
  list?: ReferencesReplaced;
}

/**
 * Keeps each source's list in the log and reads it from there, through the index that is stored
 * with it. No table is derived from it, so nothing can lag behind an upload.
 */
@Injectable()
export class ReferenceLists {
  /** A stored part never changes. */
  private readonly parts = new LRUCache<string, string[]>({ max: CACHED_PARTS });

  constructor(private readonly store: EventStore) {}

  /** `references` are sorted and distinct. False if they are the list already. */
  async replace(source: string, references: string[], by: string, cause: Cause): Promise<boolean> {
    const digest = hash('sha256', references.join('\n'));
    if ((await this.current(source)).list?.digest === digest) return false;

    const stream = `referencelist-${source}:${randomUUID()}`;
    const firsts: string[] = [];
    const append = (type: string, texts: string[]): Promise<void> =>
      this.store.append(stream, NO_STREAM + firsts.length, [
        newEvent(type, { references: texts }, cause),
      ]);
    for (const part of inChunks(references, PART_SIZE)) {
      await append('ReferencesListed', part);
      firsts.push(part[0] as string);
    }
    await append('ReferencesIndexed', firsts);

    // Nothing reads the parts until this one event names them.
    const list = { stream, parts: firsts.length, count: references.length, digest, by };
    const event = newEvent<ReferencesReplaced>('ReferencesReplaced', list, cause);
    for (;;) {
      const { revision } = await this.current(source);
      if (await this.store.tryAppend(headOf(source), revision, [event])) return true;
    }
  }

  async missingFrom(source: string, references: string[]): Promise<string[]> {
    const { list } = await this.current(source);
    if (!list?.count) return references;
    const missing: string[] = [];
    for (const reference of references) {
      const part = await this.part(list, await this.partFor(list, reference));
      if (!part.includes(reference)) missing.push(reference);
    }
    return missing;
  }

  async page(source: string, after: string, limit: number): Promise<string[]> {
    const { list } = await this.current(source);
    if (!list) return [];
    const found: string[] = [];
    for (let at = await this.partFor(list, after); at < list.parts && found.length < limit; at++)
      found.push(...(await this.part(list, at)).filter((reference) => reference > after));
    return found.slice(0, limit);
  }

  /** Always asks the log, since another instance may have taken an upload. */
  private async current(source: string): Promise<Current> {
    const last = await this.store.readLast(headOf(source));
    return { revision: last?.revision ?? NO_STREAM, list: last?.data as Current['list'] };
  }

  private async partFor(list: ReferencesReplaced, reference: string): Promise<number> {
    const firsts = await this.part(list, list.parts);
    const at = firsts.findLastIndex((first) => first <= reference);
    return Math.max(at, 0);
  }

  private async part({ stream }: ReferencesReplaced, at: number): Promise<string[]> {
    const key = `${stream}/${at}`;
    const cached = this.parts.get(key);
    if (cached) return cached;
    const [event] = await this.store.readStream(stream, at, 1);
    if (!event) throw new Error(`The log lacks part ${at} of ${stream}`);
    const { references } = event.data as { references: string[] };
    this.parts.set(key, references);
    return references;
  }
}

function headOf(source: string): string {
  return `references-${source}`;
}
