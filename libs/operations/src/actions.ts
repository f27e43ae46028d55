import { Injectable } from '@nestjs/common';
import { type Static, Type } from '@sinclair/typebox';
import { Mutex } from 'async-mutex';
import { Instant } from '#event-sourcing';
import { EventStore, newChain, newEvent, type Redactor, type StoredEvent } from '#event-store';
import {
  type Acted,
  AuditTrail,
  badCursor,
  type List,
  listOf,
  type PageQuery,
  placeIn,
} from '#platform/runtime';

/** One stream, so that listing it needs no projection. */
const STREAM = 'operator-actions';
export const ACTION_STREAMS = 'operator-';
const READ_EVENTS = 500;
const OPERATOR_ACTED = 'OperatorActed';

export const Action = Type.Object({
  at: Instant,
  by: Type.String({ description: "The key's name" }),
  action: Type.String({ description: 'The fixed parts of the route: `projections.rebuild`' }),
  target: Type.Record(Type.String(), Type.String(), { description: 'Its other parts' }),
  input: Type.Unknown({ description: "The request's body" }),
});
export type Action = Static<typeof Action>;

/** Who did what to which id stays. What they wrote, such as a note, goes. */
export const redactAction: Redactor = ({ data }) => ({ ...(data as Acted), input: null });

/** What operators have done, kept in the event log. */
@Injectable()
export class Actions implements AuditTrail {
  private readonly turn = new Mutex();

  constructor(private readonly store: EventStore) {}

  record(acted: Acted, correlationId: string): Promise<void> {
    return this.turn.runExclusive(async () => {
      for (;;) {
        const event = newEvent(OPERATOR_ACTED, acted, newChain(correlationId));
        if (await this.store.tryAppend(STREAM, (await this.count()) - 1, [event])) return;
      }
    });
  }

  /** Newest first. */
  async list({ limit, after }: PageQuery): Promise<List<Action>> {
    const [end = ''] = after === undefined ? [String(await this.count())] : placeIn(after, 1);
    if (!/^\d{1,9}$/.test(end)) throw badCursor();
    const from = Math.max(0, Number(end) - limit - 1);
    const events = await this.store.readStream(STREAM, from, Number(end) - from);
    const actionOf = ({ data, metadata }: StoredEvent): Action => ({
      at: metadata.recordedAt,
      ...(data as Acted),
    });
    return listOf(events.reverse(), limit, actionOf, ({ revision }) => [String(revision)]);
  }

  /** Oldest first. */
  async *all(): AsyncGenerator<StoredEvent<Acted>> {
    for (let from = 0; ; from += READ_EVENTS) {
      const events = await this.store.readStream(STREAM, from, READ_EVENTS);
      yield* events as StoredEvent<Acted>[];
      if (events.length < READ_EVENTS) return;
    }
  }

  /** The revisions of those that pass the test. */
  async where(test: (acted: Acted) => boolean): Promise<number[]> {
    const revisions: number[] = [];
    for await (const { data, revision } of this.all()) if (test(data)) revisions.push(revision);
    return revisions;
  }

  async redact(revisions: number[]): Promise<void> {
    const redactions = revisions.map((each) => ({ stream: STREAM, first: each, last: each }));
    if (redactions.length > 0) await this.store.redact(redactions, 'erasure');
  }

  private async count(): Promise<number> {
    const last = await this.store.readLast(STREAM);
    return last ? last.revision + 1 : 0;
  }
}
