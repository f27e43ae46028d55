import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { EventStore, type StoredEvent } from '#event-store';
import { type List, Problem } from '#platform/runtime';
import { type DocumentQuery, Projections } from '#projections';
import { bytesOf, type DeliveryReceived, deliveryStream, isDeliveryId } from '../delivery';
import { deliveriesProjection, type DeliveryView, deliveryViewOf } from './delivery-view';

export class ListDeliveries extends Query<List<DeliveryView>> {
  constructor(readonly query: DocumentQuery & { state?: string }) {
    super();
  }
}

@QueryHandler(ListDeliveries)
export class ListDeliveriesHandler implements IQueryHandler<ListDeliveries> {
  constructor(private readonly projections: Projections) {}

  execute({ query }: ListDeliveries): Promise<List<DeliveryView>> {
    return this.projections.list(deliveriesProjection, query, query.state);
  }
}

export interface FoundDelivery {
  view: DeliveryView;
  bytes: Buffer;
  history: StoredEvent[];
}

/** From the log, so it is there as soon as it has been acknowledged. */
export class GetDelivery extends Query<FoundDelivery> {
  constructor(readonly id: string) {
    super();
  }
}

@QueryHandler(GetDelivery)
export class GetDeliveryHandler implements IQueryHandler<GetDelivery> {
  constructor(private readonly store: EventStore) {}

  async execute({ id }: GetDelivery): Promise<FoundDelivery> {
    const history = isDeliveryId(id) ? await this.store.readStream(deliveryStream(id)) : [];
    const view = deliveryViewOf(history);
    if (!view) throw new Problem(404, 'There is no such delivery');
    return { view, history, bytes: bytesOf(history[0]?.data as DeliveryReceived) };
  }
}
