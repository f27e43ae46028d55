import { log } from '#platform';
import type { Database } from '#platform/runtime';
import { type Attempted, recordAttempts } from './attempts';
import type { Outbox, Queued } from './outbox';
import type { Answer } from './push';

/** A request that has ended. It stood for `count` entries of a lane, from `head` to number `last`. */
export interface Outcome extends Answer {
  head: Queued;
  count: number;
  last: number;
  sentAt: number;
  endedAt: number;
  /** Counts only after a failure. */
  retryAt: number;
}

/** Such an answer speaks of the receiver, and not of the event. */
export function haltsAll({ status, retryAfterMs = 0 }: Answer): boolean {
  return status === 410 || ((status === 429 || status === 503) && retryAfterMs > 0);
}

/** In one transaction. They are of distinct lanes. */
export async function recordOutcomes(
  database: Database,
  outbox: Outbox,
  outcomes: Outcome[],
): Promise<void> {
  const accepted = outcomes.filter(({ error }) => error === null);
  const failed = outcomes.filter(({ error }) => error !== null);
  await database.transaction(async (session) => {
    await recordAttempts(session, outbox.name, outcomes.map(attemptOf));
    await outbox.remove(session, accepted);
    for (const outcome of failed) {
      const { head, status, retryAt, endedAt, retryAfterMs = 0 } = outcome;
      await outbox.putOff(session, head.number, retryAt, head.failures + 1);
      if (status === 410) await outbox.pause(session, 'The receiver answered 410 Gone');
      else if (haltsAll(outcome)) await outbox.holdUntil(session, endedAt + retryAfterMs);
    }
  });
  for (const { eventId, attempt, status, error } of failed.map(attemptOf)) {
    const about = { destination: outbox.name, eventId, attempt, status, error };
    if (status === 410) log.warn(about, 'Destination paused');
    else log[attempt === 1 ? 'warn' : 'debug'](about, 'Push failed');
  }
}

function attemptOf({ head, count, status, error, sentAt, endedAt, retryAt }: Outcome): Attempted {
  return {
    eventId: head.eventId,
    stream: head.stream,
    type: head.type,
    events: count,
    attempt: head.failures + 1,
    at: new Date(sentAt).toISOString(),
    ms: Math.max(0, endedAt - sentAt),
    status,
    error,
    retryAt: error === null || status === 410 ? null : new Date(retryAt).toISOString(),
  };
}
