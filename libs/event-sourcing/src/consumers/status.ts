import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { type Static, Type } from '@sinclair/typebox';
import { EventStore, type Position, UnknownEvent } from '#event-store';
import { Database } from '#platform/runtime';
import { Nullable, Text } from '../model/schema';
import { isOutdated } from './checkpoints';
import { ConsumerHost } from './consumer-host';
import { Leases } from './leases';
import { HELD_BACK } from './rollout';

export const Status = Type.Object({
  caughtUp: Type.Boolean({
    description: 'Everything stored so far is translated, projected and published, or is parked',
  }),
  heldBack: Nullable(Type.String({ description: 'Why this instance only stores webhooks' })),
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
    const heldBack = (await this.leases.rollout.isHeldBack()) ? HELD_BACK : null;
    const own = new Map(this.host.registered.map((each) => [each.name, each]));
    // A worker's configuration may have a publisher or a flow that this instance's lacks.
    const live = await this.leases.liveConsumers();
    const names = new Set([...own.keys(), ...live]);
    // The checkpoints are read before the head. The other way round, events that the translator
    // wrote in between could go unnoticed.
    const checkpoints = await this.leases.checkpoints();
    const head = await this.store.head();
    const parked = await this.database.use((session) =>
      session.query<{ consumer: string; count: number; retrying: number }>(
        `SELECT consumer, COUNT(*) AS count, COUNT(CASE WHEN retrying THEN 1 END) AS retrying
         FROM parked_events GROUP BY consumer`,
      ),
    );
    const lags = new Map<Position | null, number>([[head, 0]]);
    const consumers: Status['consumers'] = [];
    for (const name of names) {
      const checkpoint = checkpoints.find(({ consumer }) => consumer === name);
      const position = checkpoint?.position ?? null;
      const registered = own.get(name);
      const fault =
        registered && isOutdated(registered, checkpoint)
          ? 'Waiting for a rebuild: its version changed'
          : (checkpoint?.fault ?? null);
      const { count = 0, retrying = 0 } = parked.find(({ consumer }) => consumer === name) ?? {};
      const lagSeconds = lags.get(position) ?? (await this.lagAfter(position));
      lags.set(position, lagSeconds);
      const caughtUp = position === head && fault === null && retrying === 0;
      const worker = checkpoint?.holder && live.includes(name) ? checkpoint.holder : null;
      consumers.push({ name, caughtUp, lagSeconds, parked: count, fault, worker });
    }
    const caughtUp = heldBack === null && consumers.every((each) => each.caughtUp);
    return { caughtUp, heldBack, consumers };
  }

  /** In time and not in events, because positions can't be subtracted. */
  private async lagAfter(position: Position | null): Promise<number> {
    const next = await this.store.readAll(position, 1).then(
      ({ events }) => events[0],
      (error: unknown) => {
        if (error instanceof UnknownEvent) return error.event;
        throw error;
      },
    );
    return next ? Math.max(0, Date.now() - Date.parse(next.metadata.recordedAt)) / 1000 : 0;
  }
}
