import { hash } from 'node:crypto';
import type { Position, StoredEvent } from '#event-store';
import type { Session } from '#platform/runtime';

/** Where an event is in the log. Its body is read when it is sent. */
export interface Entry {
  lane: string;
  eventId: string;
  stream: string;
  revision: number;
  type: string;
}

export interface Queued extends Entry {
  number: number;
  queuedAt: number;
  failures: number;
  dueAt: number;
}

export interface State {
  /** Events up to here have been queued, or came before the destination. */
  queuedTo: Position | null;
  /** Stands in for `queuedTo` after a change of log, where positions mean something else. */
  skipsBefore: string | null;
  paused: string | null;
  notBefore: number;
  /** A `Replay` as JSON. */
  replay: string | null;
}

const QUEUED = `number, lane, event_id AS "eventId", stream, revision, type,
  queued_at AS "queuedAt", failures, due_at AS "dueAt"`;

/** A stream's name may be too long for an index. */
export function laneOf(stream: string): string {
  return hash('sha256', stream).slice(0, 32);
}

/**
 * What one destination has yet to get, in lanes that each keep their order. Every change locks the
 * destination's row first, so a lane can't be left with no first entry.
 */
export class Outbox {
  constructor(readonly name: string) {}

  /** Does nothing if the destination is known. */
  async create(session: Session, head: Position | null): Promise<void> {
    const now = new Date().toISOString();
    await session.query(
      `INSERT INTO destinations (name, added_at, queued_to, queued_until) VALUES (?, ?, ?, ?)
       ON CONFLICT (name) DO NOTHING`,
      [this.name, now, head, now],
    );
  }

  /** Waits for a change that is under way, and in a transaction keeps others out. */
  async state(session: Session): Promise<State> {
    const [state] = await session.query<State>(
      `SELECT queued_to AS "queuedTo", skips_before AS "skipsBefore", paused,
         not_before AS "notBefore", replay
       FROM destinations WHERE name = ? ${session.dialect === 'postgres' ? 'FOR UPDATE' : ''}`,
      [this.name],
    );
    if (!state) throw new Error(`The destination ${this.name} has not been recorded`);
    return state;
  }

  async markQueued(session: Session, { position, metadata }: StoredEvent): Promise<void> {
    await session.query('UPDATE destinations SET queued_to = ?, queued_until = ? WHERE name = ?', [
      position,
      metadata.recordedAt,
      this.name,
    ]);
  }

  async forgetPositions(session: Session): Promise<void> {
    await session.query(
      `UPDATE destinations SET queued_to = NULL, skips_before = queued_until, replay = NULL
       WHERE name = ?`,
      [this.name],
    );
  }

  async add(session: Session, entries: Entry[]): Promise<void> {
    if (entries.length === 0) return;
    const [{ queued } = { queued: 0 }] = await session.query<{ queued: number }>(
      'UPDATE destinations SET queued = queued + ? WHERE name = ? RETURNING queued',
      [entries.length, this.name],
    );
    const [isAmong, lanes] = session.oneOf('lane', [...new Set(entries.map(({ lane }) => lane))]);
    const taken = await session.query<{ lane: string }>(
      `SELECT DISTINCT lane FROM destination_queue WHERE destination = ? AND ${isAmong}`,
      [this.name, lanes],
    );
    const busy = new Set(taken.map(({ lane }) => lane));
    const now = Date.now();
    const rows = entries.map(({ lane, eventId, stream, revision, type }, at) => {
      const dueAt = busy.has(lane) ? null : now;
      busy.add(lane);
      const number = queued - entries.length + at + 1;
      return [this.name, number, lane, eventId, stream, revision, type, now, dueAt];
    });
    await session.insert(
      (tuples) =>
        `INSERT INTO destination_queue
           (destination, number, lane, event_id, stream, revision, type, queued_at, due_at)
         VALUES ${tuples}`,
      rows,
    );
  }

  /** The first entries of lanes, the soonest due first. */
  heads(session: Session, limit: number): Promise<Queued[]> {
    return session.query(
      `SELECT ${QUEUED} FROM destination_queue WHERE destination = ? AND due_at IS NOT NULL
       ORDER BY due_at, number LIMIT ?`,
      [this.name, limit],
    );
  }

  /** All of a lane as it is now: its size, its end, and its first few entries. */
  async whole(
    session: Session,
    lane: string,
    few: number,
  ): Promise<{ count: number; last: number; lastAt: number; first: Queued[] }> {
    const inLane = 'FROM destination_queue WHERE destination = ? AND lane = ?';
    const [size] = await session.query<{ count: number; last: number; lastAt: number }>(
      `SELECT COUNT(*) AS count, COALESCE(MAX(number), 0) AS last,
         COALESCE(MAX(queued_at), 0) AS "lastAt" ${inLane}`,
      [this.name, lane],
    );
    const { count = 0, last = 0, lastAt = 0 } = size ?? {};
    const first = await session.query<Queued>(
      `SELECT ${QUEUED} ${inLane} AND number <= ? ORDER BY number LIMIT ?`,
      [this.name, lane, last, few],
    );
    return { count, last, lastAt, first };
  }

  /** Takes out each lane's entries from `head` to number `last`, and makes the next one due. */
  async remove(session: Session, done: { head: Queued; last: number }[]): Promise<void> {
    if (done.length === 0) return;
    const [isHead, heads] = session.oneOf(
      'number',
      done.map(({ head }) => String(head.number)),
    );
    await session.query(`DELETE FROM destination_queue WHERE destination = ? AND ${isHead}`, [
      this.name,
      heads,
    ]);
    for (const { head, last } of done.filter(({ head, last }) => last > head.number))
      await session.query(
        'DELETE FROM destination_queue WHERE destination = ? AND lane = ? AND number <= ?',
        [this.name, head.lane, last],
      );
    const lanes = done.map(({ head }) => head.lane);
    const [each, parameter] =
      session.dialect === 'postgres'
        ? ['unnest(?::text[]) AS value', lanes]
        : ['json_each(?)', JSON.stringify(lanes)];
    await session.query(
      `UPDATE destination_queue SET due_at = queued_at
       WHERE destination = ? AND due_at IS NULL AND number IN (
         SELECT (SELECT MIN(number) FROM destination_queue WHERE destination = ? AND lane = value)
         FROM ${each}
       )`,
      [this.name, this.name, parameter],
    );
  }

  async putOff(session: Session, number: number, dueAt: number, failures: number): Promise<void> {
    await session.query(
      'UPDATE destination_queue SET due_at = ?, failures = ? WHERE destination = ? AND number = ?',
      [dueAt, failures, this.name, number],
    );
  }

  async holdUntil(session: Session, time: number): Promise<void> {
    await session.query(
      'UPDATE destinations SET not_before = ? WHERE name = ? AND not_before < ?',
      [time, this.name, time],
    );
  }

  async pause(session: Session, reason: string): Promise<void> {
    await session.query('UPDATE destinations SET paused = ? WHERE name = ?', [reason, this.name]);
  }

  /** Also ends every wait for a retry: whoever resumes has mended the receiver. */
  async resume(session: Session): Promise<void> {
    await session.query('UPDATE destinations SET paused = NULL, not_before = 0 WHERE name = ?', [
      this.name,
    ]);
    const now = Date.now();
    await session.query(
      'UPDATE destination_queue SET due_at = ? WHERE destination = ? AND due_at > ?',
      [now, this.name, now],
    );
  }

  async setReplay(session: Session, replay: object | null): Promise<void> {
    await session.query('UPDATE destinations SET replay = ? WHERE name = ?', [
      replay && JSON.stringify(replay),
      this.name,
    ]);
  }
}

/** Whether any destination has yet to get an event of this stream. */
export async function isQueued(session: Session, stream: string): Promise<boolean> {
  const rows = await session.query(
    `SELECT 1 FROM destination_queue
     WHERE destination IN (SELECT name FROM destinations) AND lane = ? LIMIT 1`,
    [laneOf(stream)],
  );
  return rows.length > 0;
}
