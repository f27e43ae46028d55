import { TransientError } from '#platform';
import {
  type EventFilter,
  EventStore,
  type NewEvent,
  type Page,
  type Position,
  type ReadHints,
  type StoredEvent,
  type Urgency,
} from './event-store';
import { SCHEMA_VERSION } from './new-event';
import type { Redaction, RedactionReason } from './redaction';

/** Transient, since an instance of the release that stored it can read it. */
export class UnknownEvent extends TransientError {
  constructor(readonly event: StoredEvent) {
    super(
      `This release does not understand ${event.type} (schema version ` +
        `${event.metadata.schemaVersion}) in ${event.stream}. Upgrade this instance.`,
    );
  }
}

/** The log as one release may use it: no reader gets, or gets past, an event that it doesn't know. */
export class GuardedEventStore extends EventStore {
  private readonly known: Set<string>;

  constructor(
    private readonly log: EventStore,
    types: readonly string[],
    /** Rejects if these may not be stored now. */
    private readonly admit: (events: NewEvent[]) => Promise<void>,
  ) {
    super();
    this.known = new Set(types);
  }

  async tryAppend(
    stream: string,
    expected: number,
    events: NewEvent[],
    hints?: Urgency,
  ): Promise<boolean> {
    const unlisted = events.find((event) => !this.knows(event));
    if (unlisted) throw new Error(`${unlisted.type} is not in the list of event types`);
    await this.admit(events);
    return this.log.tryAppend(stream, expected, events, hints);
  }

  async readStream(
    stream: string,
    from?: number,
    limit?: number,
    hints?: Urgency,
  ): Promise<StoredEvent[]> {
    const events = await this.log.readStream(stream, from, limit, hints);
    return events.map((event) => this.checked(event));
  }

  async readLast(stream: string): Promise<StoredEvent | undefined> {
    const last = await this.log.readLast(stream);
    return last && this.checked(last);
  }

  /** The page ends before an unknown event in the filter's streams, and the next read rejects. */
  async readAll(
    after: Position | null,
    limit: number,
    filter: EventFilter = {},
    hints?: ReadHints,
  ): Promise<Page> {
    const page = await this.log.readAll(after, limit, this.withUnknownTypes(filter), hints);
    const at = page.events.findIndex((event) => !this.knows(event));
    if (at === -1) return page;
    const events = page.events.slice(0, at);
    const last = events.at(-1);
    if (!last) throw new UnknownEvent(page.events[at] as StoredEvent);
    return { events, position: last.position, atEnd: false };
  }

  head(): Promise<Position | null> {
    return this.log.head();
  }

  override bytes(): Promise<number | null> {
    return this.log.bytes();
  }

  follow(grown: () => void): void {
    this.log.follow(grown);
  }

  redact(redactions: Redaction[], reason: RedactionReason): Promise<void> {
    return this.log.redact(redactions, reason);
  }

  purge(): Promise<void> {
    return this.log.purge();
  }

  checkWritable(): Promise<void> {
    return this.log.checkWritable();
  }

  close(): Promise<void> {
    return this.log.close();
  }

  /** A reader can only decline the types that it knows. One that wants none is not reading. */
  private withUnknownTypes(filter: EventFilter): EventFilter {
    if (!filter.types?.length) return filter;
    const wanted = new Set(filter.types);
    const exceptTypes = [...this.known].filter((type) => !wanted.has(type));
    return { streamPrefixes: filter.streamPrefixes, exceptTypes };
  }

  private knows({ type, metadata }: NewEvent): boolean {
    return this.known.has(type) && metadata.schemaVersion <= SCHEMA_VERSION;
  }

  private checked(event: StoredEvent): StoredEvent {
    if (!this.knows(event)) throw new UnknownEvent(event);
    return event;
  }
}
