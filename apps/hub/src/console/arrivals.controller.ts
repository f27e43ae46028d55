import { Controller, Get, Param, Query } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { type Static, Type } from '@sinclair/typebox';
import { Instant, Nullable } from '#event-sourcing';
import {
  aggregateCloudEvent,
  Aggregates,
  CloudEvent,
  GetCurrentView,
  streamOf,
} from '#event-sourcing/runtime';
import { EventStore, type StoredEvent } from '#event-store';
import { deliveryStream, isDeliveryId } from '#inbox';
import { deliveriesProjection, type DeliveryView } from '#inbox/runtime';
import {
  Answers,
  CallingKey,
  type KeyHolder,
  newestOf,
  NewestQuery,
  Requires,
} from '#platform/runtime';
import { notFound, Projections } from '#projections';

const Delivery = Type.Unsafe<DeliveryView>({
  type: 'object',
  description: 'As in `/v1/deliveries`',
});
const Arrivals = Type.Object({
  stream: Type.String(),
  data: Type.Array(
    Type.Object({ recordedAt: Instant, event: CloudEvent, delivery: Nullable(Delivery) }),
  ),
});
type Arrivals = Static<typeof Arrivals>;

/** A CloudEvent has only the provider's time, and a timeline needs the hub's as well. */
@ApiTags('operations')
@Controller('v1')
export class ArrivalsController {
  constructor(
    private readonly aggregates: Aggregates,
    private readonly queries: QueryBus,
    private readonly store: EventStore,
    private readonly projections: Projections,
  ) {}

  @Get(':kind/:source/:externalId/arrivals')
  @Requires('read')
  @Answers("An aggregate's newest events, with when and (for admins) how each came", Arrivals)
  async list(
    @Param('kind') kind: string,
    @Param('source') source: string,
    @Param('externalId') externalId: string,
    @Query() page: NewestQuery,
    @CallingKey() { role }: KeyHolder,
  ): Promise<Arrivals> {
    const ref = { kind, source, externalId };
    const [aggregate, stream] = [this.aggregates.ofKind(kind), streamOf(ref)];
    const view = await this.queries.execute(new GetCurrentView(ref));
    if (!view) throw notFound(ref);
    const data: Arrivals['data'] = [];
    for (const event of await this.store.readStream(stream, ...newestOf(view.version, page))) {
      data.push({
        recordedAt: event.metadata.recordedAt,
        event: aggregateCloudEvent(aggregate, event),
        delivery: role === 'admin' ? await this.deliveryOf(event) : null,
      });
    }
    return { stream, data };
  }

  /** A flow's own event is correlated with the delivery that began the chain, but isn't in it. */
  private async deliveryOf({ id, metadata }: StoredEvent): Promise<DeliveryView | null> {
    if (!isDeliveryId(metadata.correlationId)) return null;
    const stream = deliveryStream(metadata.correlationId);
    const delivery = await this.projections.get(deliveriesProjection, stream);
    return delivery?.events.some(({ eventId }) => eventId === id) ? delivery : null;
  }
}
