import { encode } from '../encoded-event';
import type { NewEvent, StoredEvent } from '../event-store';
import type { Connection } from './connection';
import { GRPC, statusOf } from './failures';
import type { Append } from './messages';
import { type LogRecord, Parts, toProposals } from './records';

/** A record, or what stands in for one. */
export type Loadable = Pick<LogRecord, 'stream' | 'type' | 'position' | 'place' | 'size' | 'load'>;

/** Writes and decodes events of any size, in streams that go by the server's names for them. */
export class Streams {
  /** Of the log's streams. The store's own start with the namespace and a colon. */
  readonly prefix: string;

  constructor(
    readonly connection: Connection,
    readonly namespace: string,
  ) {
    this.prefix = `${namespace}.`;
  }

  /** Our name for a record's stream. */
  nameOf({ stream }: Pick<LogRecord, 'stream'>): string {
    return stream.slice(this.prefix.length);
  }

  async append(
    stream: string,
    expected: number,
    events: NewEvent[],
    isUrgent = false,
  ): Promise<boolean> {
    return this.write(await this.prepare(stream, expected, events, isUrgent), isUrgent);
  }

  /** Stores the parts of a large append, and gives what is left to do. */
  async prepare(
    stream: string,
    expected: number,
    events: NewEvent[],
    isUrgent = false,
  ): Promise<Append> {
    const { proposals, spill } = toProposals(
      this.namespace,
      { stream, expected },
      events.map(encode),
    );
    // A stream that is past `expected` takes nothing from this append, so a duplicate of a large
    // delivery leaves no parts behind. A truncated stream answers with the first event that it kept.
    const next = { stream, from: expected + 1, count: 1 };
    if (spill && (await this.connection.read(next, { isUrgent })).length === 0) {
      for (const [index, part] of spill.parts.entries()) {
        const append = { stream: spill.stream, expected: index - 1, proposals: [part] };
        if (!(await this.write(append, isUrgent)))
          throw new Error(`Stream ${spill.stream} was changed outside Tributary`);
      }
    }
    return { stream, expected, proposals };
  }

  /** The server lets a repeat time out if the first is still under way. By then that one is done. */
  async write(append: Append, isUrgent = false): Promise<boolean> {
    const appended = await this.connection.append(append, isUrgent).catch((error: unknown) => {
      if (statusOf(error) !== GRPC.ABORTED) throw error;
      return this.connection.append(append, isUrgent);
    });
    return appended !== false;
  }

  async load(records: Loadable[]): Promise<StoredEvent[]> {
    const parts = new Parts(this.namespace, (stream, from) =>
      this.connection.read({ stream, from, count: 1 }),
    );
    const events: StoredEvent[] = [];
    for (const record of records) {
      const event = record.load(this.nameOf(record), parts);
      events.push('then' in event ? await event : event);
    }
    return events;
  }
}
