import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { type Static, Type } from '@sinclair/typebox';
import { EventStore, type Position } from '#event-store';
import { Database } from '#platform/runtime';
import { Text } from '../model/schema';
import { isOutdated } from './checkpoints';
import { ConsumerHost } from './consumer-host';
import { Leases } from './leases';

export const Status = Type.Object({
  caughtUp: Type.Boolean({
    description: 'Everything stored so far is translated, projected and published',
  }),
  consumers: Type.Array(
    Type.Object({
      name: Type.String(),
      caughtUp: Type.Boolean(),
      lagSeconds: Type.Number({ description: 'The age of the oldest event that it has not read' }),
      parked: Type.Integer(),
      fault: Text,
      worker: Text,
    }),
  ),
});
export type Status = Static<typeof Status>;

export class GetStatus extends Query<Status> {}

@QueryHandler(GetStatus)
export class GetStatusHandler implements IQueryHandler<GetStatus> {
  constructor(
    private readonly host: ConsumerHost,
    private readonly leases: Leases,
    private readonly store: EventStore,
    private readonly database: Database,
  ) {}

  async execute(): Promise<Status> {
    // The checkpoints are read before the head. The other way round, events that the translator
    // wrote in between could go unnoticed.
    const checkpoints = await this.leases.checkpoints();
    const head = await this.store.head();
    const parked = await this.database.use((session) =>
      session.query<{ consumer: string; count: number }>(
        'SELECT consumer, COUNT(*) AS count FROM parked_events GROUP BY consumer',
      ),
    );
    const consumers = await Promise.all(
      this.host.registered.map(async (registered) => {
        const { name } = registered;
        const checkpoint = checkpoints.find(({ consumer }) => consumer === name);
        const position = checkpoint?.position ?? null;
        const outdated = isOutdated(registered, checkpoint);
        return {
          name,
          caughtUp: position === head && !outdated,
          lagSeconds: position === head ? 0 : await this.lagAfter(position),
          parked: parked.find(({ consumer }) => consumer === name)?.count ?? 0,
          fault: outdated
            ? 'Waiting for a rebuild: its version changed'
            : (checkpoint?.fault ?? null),
          worker: checkpoint?.holder ?? null,
        };
      }),
    );
    return { caughtUp: consumers.every(({ caughtUp }) => caughtUp), consumers };
  }

  /** In time and not in events, because positions can't be subtracted. */
  private async lagAfter(position: Position | null): Promise<number> {
    const [next] = (await this.store.readAll(position, 1)).events;
    return next ? Math.max(0, Date.now() - Date.parse(next.metadata.recordedAt)) / 1000 : 0;
  }
}
