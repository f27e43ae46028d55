import { type Static, Type } from '@sinclair/typebox';
import { Instant, Nullable, Text, Time } from '#event-sourcing';
import { badCursor, type List, listOf, type PageQuery, placeIn } from '#platform/runtime';
import type { Session } from '#platform/runtime';
import { laneOf } from './outbox';

/** For each destination. */
const KEPT_ATTEMPTS = 100_000;

export const PushAttempt = Type.Object({
  destination: Type.String(),
  number: Type.Integer({ description: "Counts the destination's attempts" }),
  eventId: Type.String(),
  stream: Type.String(),
  type: Type.String(),
  events: Type.Integer({ description: 'More than 1 if a Slack message told of several' }),
  attempt: Type.Integer({ description: "Counts this event's attempts" }),
  at: Instant,
  ms: Type.Integer(),
  status: Nullable(Type.Integer()),
  error: Text,
  retryAt: Time,
});
export type PushAttempt = Static<typeof PushAttempt>;

const COLUMNS = `destination, number, event_id AS "eventId", stream, type, events, attempt,
  sent_at AS at, ms, status, error, retry_at AS "retryAt"`;

export type Attempted = Omit<PushAttempt, 'destination' | 'number'>;

/** Oldest first. Also keeps the destination's totals, and so locks its row. */
export async function recordAttempts(
  session: Session,
  destination: string,
  made: Attempted[],
): Promise<void> {
  const successes = made.filter(({ error }) => error === null);
  const failuresSince = made.length - 1 - made.findLastIndex(({ error }) => error === null);
  const [{ total } = { total: 0 }] = await session.query<{ total: number }>(
    `UPDATE destinations SET attempts = attempts + ?, delivered = delivered + ?,
       failures = ${successes.length > 0 ? '?' : 'failures + ?'},
       last_success_at = COALESCE(?, last_success_at), last_error = COALESCE(?, last_error)
     WHERE name = ? RETURNING attempts AS total`,
    [
      made.length,
      successes.reduce((sum, { events }) => sum + events, 0),
      failuresSince,
      successes.at(-1)?.at ?? null,
      made.findLast(({ error }) => error !== null)?.error ?? null,
      destination,
    ],
  );
  await session.insert(
    (tuples) =>
      `INSERT INTO destination_attempts (destination, number, lane, event_id, stream, type, events,
         attempt, sent_at, ms, status, error, retry_at)
       VALUES ${tuples}`,
    made.map(
      ({ eventId, stream, type, events, attempt, at, ms, status, error, retryAt }, index) => [
        ...[destination, total - made.length + index + 1, laneOf(stream), eventId, stream, type],
        ...[events, attempt, at, ms, status, error, retryAt],
      ],
    ),
  );
  if (total > KEPT_ATTEMPTS)
    await session.query('DELETE FROM destination_attempts WHERE destination = ? AND number <= ?', [
      destination,
      total - KEPT_ATTEMPTS,
    ]);
}

/** Newest first. */
export async function attemptsAt(
  session: Session,
  destination: string,
  { limit, after }: PageQuery,
): Promise<List<PushAttempt>> {
  const before = after === undefined ? Number.MAX_SAFE_INTEGER : Number(placeIn(after, 1)[0]);
  if (!Number.isSafeInteger(before)) throw badCursor();
  const rows = await session.query<PushAttempt>(
    `SELECT ${COLUMNS} FROM destination_attempts WHERE destination = ? AND number < ?
     ORDER BY number DESC LIMIT ?`,
    [destination, before, limit + 1],
  );
  return listOf(
    rows,
    limit,
    (row) => row,
    ({ number }) => [String(number)],
  );
}

/** The newest for one stream's events, at any destination. */
export function attemptsFor(
  session: Session,
  stream: string,
  limit: number,
): Promise<PushAttempt[]> {
  return session.query(
    `SELECT ${COLUMNS} FROM destination_attempts WHERE lane = ?
     ORDER BY sent_at DESC, number DESC LIMIT ?`,
    [laneOf(stream), limit],
  );
}
