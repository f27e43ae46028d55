import { Injectable } from '@nestjs/common';
import { type CheckpointRow, ConsumerHost, isOutdated, Leases } from '#event-sourcing/runtime';
import {
  EventStore,
  isAfter,
  passes,
  type Position,
  type StoredEvent,
  UnknownEvent,
} from '#event-store';
import { DELIVERY_RECEIVED } from '#inbox';
import { Translator } from '#inbox/runtime';
import { allOf } from '#platform';
import { Database } from '#platform/runtime';
import { Projections } from '#projections';
import type { Behind, Examination, Finding } from './examination';

const PAGE_EVENTS = 500;

interface Parked {
  consumer: string;
  stream: string;
  revision: number;
  reason: string;
}

/**
 * Holds one page of the log against all that should have come of it. It keeps nothing between pages.
 * Checkpoints are read first, so whatever one has passed must be there in every later read.
 */
@Injectable()
export class Doctor {
  constructor(
    private readonly store: EventStore,
    private readonly database: Database,
    private readonly leases: Leases,
    private readonly host: ConsumerHost,
    private readonly translator: Translator,
    private readonly projections: Projections,
  ) {}

  async examine(after: Position | null, givenEnd?: Position): Promise<Examination> {
    const upTo = givenEnd ?? (await this.store.head());
    const { events, position, unknown } = await this.read(after, upTo);
    const checkpoints = await this.leases.checkpoints();
    const parked = await this.parkedAmong(events);
    const findings = [...unknown, ...parked.map(parkedFinding)];
    const behind: Behind[] = [];
    for (const consumer of this.host.registered) {
      const { name, filter } = consumer;
      const checkpoint = checkpoints.find((each) => each.consumer === name);
      const outdated = isOutdated(consumer, checkpoint);
      const reached = outdated ? null : (checkpoint?.position ?? null);
      const own = events.filter((event) => passes(event, filter));
      const unread = own.filter(({ position }) => reached === null || isAfter(position, reached));
      if (unread.length > 0) behind.push(behindOn(name, unread, checkpoint, outdated));
      if (reached === null) continue;

      const handled = own
        .slice(0, own.length - unread.length)
        .filter((event) => !parked.some((row) => row.consumer === name && isSame(row, event)));
      if (this.translator.consumers.includes(consumer))
        findings.push(...(await this.withoutOutcome(handled)));
      findings.push(...(await this.notInView(name, handled, reached)));
    }
    const deliveries = events.filter(({ type }) => type === DELIVERY_RECEIVED).length;
    const isLast = position === null || upTo === null || !isAfter(upTo, position);
    const next = isLast || position === after ? null : position;
    return { events: events.length, deliveries, findings, behind, upTo, next };
  }

  private async read(
    after: Position | null,
    upTo: Position | null,
  ): Promise<{ events: StoredEvent[]; position: Position | null; unknown: Finding[] }> {
    try {
      const page = await this.store.readAll(after, PAGE_EVENTS);
      const events = page.events.filter(({ position }) => upTo && !isAfter(position, upTo));
      return { events, position: page.position, unknown: [] };
    } catch (error) {
      if (!(error instanceof UnknownEvent)) throw error;
      return { events: [], position: error.event.position, unknown: [unknownFinding(error)] };
    }
  }

  private async parkedAmong(events: StoredEvent[]): Promise<Parked[]> {
    const rows = await this.database.use((session) => {
      const [isWanted, streams] = session.oneOf('stream', [
        ...new Set(events.map(({ stream }) => stream)),
      ]);
      return session.query<Parked>(
        `SELECT consumer, stream, revision, reason FROM parked_events WHERE ${isWanted}`,
        [streams],
      );
    });
    const names = this.host.registered.map(({ name }) => name);
    return rows.filter(
      (row) => names.includes(row.consumer) && events.some((event) => isSame(row, event)),
    );
  }

  private async withoutOutcome(triggers: StoredEvent[]): Promise<Finding[]> {
    const outcomes = await allOf(
      triggers.map(({ stream, revision }) =>
        this.store
          .readStream(stream, revision + 1, 1)
          .then(({ length }) => length > 0, excuse(true)),
      ),
    );
    return triggers
      .filter((_trigger, at) => !outcomes[at])
      .map(({ stream }) => ({
        stream,
        problem: 'has no outcome, and the translator is past it',
        repair: 'tributary reset, with every instance stopped',
      }));
  }

  private async notInView(
    name: string,
    events: StoredEvent[],
    reached: Position,
  ): Promise<Finding[]> {
    const projection = this.projections.all.find((each) => each.name === name);
    if (!projection || events.length === 0) return [];
    const lacking = await this.projections.lacking(projection, events, reached).catch(excuse([]));
    return lacking.map((stream) => ({
      stream,
      problem: `has events that are not in its view in ${name}`,
      repair: `tributary rebuild ${name} --stream ${forShell(stream)}`,
    }));
  }
}

/** An unknown event is a finding of the page that it is on. */
function excuse<Result>(result: Result): (error: unknown) => Result {
  return (error) => {
    if (error instanceof UnknownEvent) return result;
    throw error;
  };
}

function isSame(row: Parked, { stream, revision }: StoredEvent): boolean {
  return row.stream === stream && row.revision === revision;
}

function behindOn(
  consumer: string,
  unread: StoredEvent[],
  row: CheckpointRow | undefined,
  outdated: boolean,
): Behind {
  return {
    consumer,
    events: unread.length,
    firstStream: unread[0]?.stream ?? '',
    checkpoint: row?.position ?? null,
    fault: outdated ? 'Waiting for a rebuild' : (row?.fault ?? null),
  };
}

function parkedFinding({ consumer, stream, reason }: Parked): Finding {
  const repair = `tributary retry --consumer ${forShell(consumer)}`;
  return { stream, problem: `is parked by ${consumer}: ${reason}`, repair };
}

function unknownFinding({ event: { stream, type } }: UnknownEvent): Finding {
  const problem = `has a ${type} event that this release does not understand`;
  return { stream, problem, repair: 'upgrade this instance' };
}

/** A stream's name holds a provider's id, and the command may be pasted. */
function forShell(word: string): string {
  return /^[\w:.%@-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
