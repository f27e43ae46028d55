import { type NewEvent, NO_STREAM, type StoredEvent } from '../../event-store';
import type { LogRecord } from '../records';
import type { Streams } from '../streams';

/** No reader goes by a ledger that it began to read longer ago than this. */
export const STALE_MS = 500;
const PAGE_ENTRIES = 4000;
const APPEND_ENTRIES = 500;

/** What a ledger's entries add up to. */
export interface Tally<Entry> {
  add(entry: StoredEvent<Entry>, size: number): void;
  clear(): void;
}

/** One of the store's own streams, followed in memory. It is read only when somebody needs it. */
export class Ledger<Entry> {
  private last: Pick<LogRecord, 'revision' | 'position'> | undefined;
  /** All that had been written by then is in the tally. */
  private readAt = -Infinity;
  private reading: Promise<void> | undefined;

  constructor(
    private readonly streams: Streams,
    private readonly stream: string,
    private readonly tally: Tally<Entry>,
    private readonly isUrgent = false,
  ) {}

  /** Then the tally has all that was written more than `ms` before this call. */
  async refresh(ms = STALE_MS): Promise<void> {
    const since = performance.now() - ms;
    while (this.readAt < since)
      await (this.reading ??= this.read().finally(() => (this.reading = undefined)));
  }

  /** Appends what `missing` names until it names nothing, so a repeat or a rival writes nothing twice. */
  async complete(missing: () => NewEvent<Entry>[]): Promise<void> {
    await this.refresh(0);
    for (;;) {
      const entries = missing().slice(0, APPEND_ENTRIES);
      if (entries.length === 0) return;
      const { last } = this;
      await this.streams.append(this.stream, last?.revision ?? NO_STREAM, entries);
      await this.refresh(0);
      // Whether it was taken or refused, somebody has appended.
      if (this.last === last)
        throw new Error(`Stream ${this.stream} was changed outside Tributary`);
    }
  }

  private async read(): Promise<void> {
    const { streams, stream, isUrgent } = this;
    const startedAt = performance.now();
    for (let isAtEnd = false; !isAtEnd;) {
      // It starts with the last entry known, which shows whether the log has been replaced.
      const query = { stream, from: this.last?.revision ?? 0, count: PAGE_ENTRIES };
      const records = await streams.connection.read(query, { isUrgent });
      isAtEnd = records.length < PAGE_ENTRIES;
      if (this.last && records.shift()?.position !== this.last.position) {
        [this.last, this.readAt, isAtEnd] = [undefined, -Infinity, false];
        this.tally.clear();
        continue;
      }
      const entries = (await streams.load(records)) as StoredEvent<Entry>[];
      for (const [index, entry] of entries.entries()) {
        this.tally.add(entry, records[index]?.size ?? 0);
        this.last = { revision: entry.revision, position: entry.position };
      }
    }
    this.readAt = startedAt;
  }
}
