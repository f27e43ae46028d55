import { type Static, Type } from '@sinclair/typebox';
import { Instant, Nullable, OneOf, Text, Time } from '#event-sourcing';
import { DESTINATION_FORMATS } from '#platform';
import type { Session } from '#platform/runtime';
import type { Destination } from './destination';
import type { Replay } from './replay';

/** It has no part of the URL, which is a secret. */
export const DestinationView = Type.Object({
  name: Type.String(),
  format: OneOf(DESTINATION_FORMATS),
  types: Nullable(Type.Array(Type.String())),
  sources: Nullable(Type.Array(Type.String())),
  state: OneOf(['active', 'failing', 'paused']),
  pausedReason: Text,
  addedAt: Instant,
  pending: Type.Integer({ description: 'Events that it has yet to get' }),
  retrying: Type.Integer({ description: 'Those of them that have failed' }),
  lagSeconds: Type.Number({ description: 'How long the oldest of them has waited' }),
  delivered: Type.Integer(),
  failures: Type.Integer({ description: 'Failed attempts since the last success' }),
  lastError: Text,
  lastSuccessAt: Time,
  replayingFrom: Time,
});
export type DestinationView = Static<typeof DestinationView>;

type Row = Omit<DestinationView, 'format' | 'types' | 'sources' | 'state' | 'lagSeconds'> & {
  oldestAt: number | null;
  replay: string | null;
};

export async function viewOf(
  session: Session,
  { outbox, settings }: Destination,
): Promise<DestinationView[]> {
  const queue = 'FROM destination_queue q WHERE q.destination = d.name';
  const rows = await session.query<Row>(
    `SELECT name, paused AS "pausedReason", added_at AS "addedAt", delivered, failures, replay,
       last_error AS "lastError", last_success_at AS "lastSuccessAt",
       (SELECT COUNT(*) ${queue}) AS pending,
       (SELECT COUNT(*) ${queue} AND q.due_at IS NOT NULL AND q.failures > 0) AS retrying,
       (SELECT queued_at ${queue} ORDER BY number LIMIT 1) AS "oldestAt"
     FROM destinations d WHERE name = ?`,
    [outbox.name],
  );
  return rows.map(({ oldestAt, replay, ...row }) => {
    const unpaused = row.retrying > 0 ? 'failing' : 'active';
    return {
      ...row,
      format: settings.format,
      types: settings.types ?? null,
      sources: settings.sources ?? null,
      state: row.pausedReason === null ? unpaused : 'paused',
      lagSeconds: oldestAt === null ? 0 : Math.max(0, Date.now() - oldestAt) / 1000,
      replayingFrom: replay === null ? null : (JSON.parse(replay) as Replay).from,
    };
  });
}
