import { Controller, Get, Param, Query } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { type Static, Type } from '@sinclair/typebox';
import { addressOf, aggregateCloudEvent, CloudEvent, GetCurrentView, streamOf } from '#aggregates';
import { Answers, CallingKey, type KeyHolder, Problem, Requires } from '#api';
import { Instant, Nullable } from '#domain';
import { EventStore, type StoredEvent } from '#event-store';
import { deliveriesProjection, deliveryStream, type DeliveryView, isDeliveryId } from '#inbox';
import { quote } from '#kernel';
import { Projections } from '#projections';
import { Integer, Optional } from '#settings';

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

class ArrivalQuery {
  @ApiPropertyOptional({ type: 'integer', default: 100, description: 'How many events' })
  @Integer(1, 500)
  limit = 100;

  @ApiPropertyOptional({ type: 'integer', description: 'Only events below this sequence' })
  @Optional()
  @Integer(2, 2 ** 31 - 1)
  before?: number;
}

/** A CloudEvent has only the provider's time, and a timeline needs the hub's as well. */
@ApiTags('operations')
@Controller('v1')
export class ArrivalsController {
  constructor(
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
    @Query() { limit, before = Infinity }: ArrivalQuery,
    @CallingKey() { role }: KeyHolder,
  ): Promise<Arrivals> {
    const ref = { kind, source, externalId };
    const [address, stream] = [addressOf(ref), streamOf(ref)];
    const { aggregate } = address;
    const view = await this.queries.execute(new GetCurrentView(address));
    if (!view)
      throw new Problem(
        404,
        `Source ${quote(source)} has no ${aggregate.name} ${quote(externalId)}`,
      );

    const end = Math.min(view.version, before - 1);
    const from = Math.max(0, end - limit);
    const data: Arrivals['data'] = [];
    for (const event of await this.store.readStream(stream, from, end - from)) {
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
