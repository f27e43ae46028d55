import type { StoredEvent } from '../../event-store';
import { newChain, newEvent } from '../../new-event';
import type { Redaction } from '../../redaction';
import type { Redactor } from '../../redactor';
import type { Streams } from '../streams';
import { Ledger } from './ledger';

export type Mask = Omit<Redaction, 'mayTruncate'>;
type Entry = Mask | { section: number };

/**
 * What no reader may get as it is stored: ranges of events that stay on the server, and the sections
 * of the log in which events have been replaced by kept copies. Every instance holds them all.
 */
export class Masks {
  private readonly masks = new Map<string, Mask[]>();
  private readonly sections = new Set<number>();
  private readonly ledger: Ledger<Entry>;

  constructor(
    streams: Streams,
    readonly redactor: Redactor,
  ) {
    const tally = {
      add: ({ data }: StoredEvent<Entry>): void => {
        if ('section' in data) this.sections.add(data.section);
        else this.masks.set(data.stream, [...(this.masks.get(data.stream) ?? []), data]);
      },
      clear: (): void => {
        this.masks.clear();
        this.sections.clear();
      },
    };
    // Urgent, since a webhook's read may have to wait for it.
    this.ledger = new Ledger(streams, `${streams.namespace}:masks`, tally, true);
  }

  async apply(events: StoredEvent[]): Promise<StoredEvent[]> {
    if (events.length === 0) return events;
    await this.ledger.refresh();
    if (this.masks.size === 0) return events;
    return events.map((event) =>
      this.covers(event.stream, event.revision, event.revision)
        ? { ...event, data: this.redactor(event) }
        : event,
    );
  }

  async sectionsWithCopies(): Promise<ReadonlySet<number>> {
    await this.ledger.refresh();
    return this.sections;
  }

  add(masks: Mask[], sections: number[]): Promise<void> {
    return this.ledger.complete(() => {
      const entries: Entry[] = [
        ...masks.filter(({ stream, first, last }) => !this.covers(stream, first, last)),
        ...sections.filter((each) => !this.sections.has(each)).map((section) => ({ section })),
      ];
      const cause = newChain();
      return entries.map((entry) => newEvent('TributaryMask', entry, cause));
    });
  }

  private covers(stream: string, first: number, last: number): boolean {
    return (
      this.masks.get(stream)?.some((mask) => mask.first <= first && last <= mask.last) ?? false
    );
  }
}
