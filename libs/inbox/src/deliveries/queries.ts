import { type IQueryHandler, Query, QueryBus, QueryHandler } from '@nestjs/cqrs';
import { Aggregates } from '#event-sourcing/runtime';
import { EventStore, type StoredEvent } from '#event-store';
import { Config } from '#platform';
import { type List, Problem } from '#platform/runtime';
import { type DocumentQuery, Projections } from '#projections';
import type { Provider } from '../adapter/provider';
import { bytesOf, type DeliveryReceived, deliveryStream, isDeliveryId } from '../delivery';
import { whyWithoutBody } from '../removing/removal';
import { Trial, trialOf } from '../translating/trial';
import { deliveriesProjection, type DeliveryView, deliveryViewOf } from './delivery-view';

export class ListDeliveries extends Query<List<DeliveryView>> {
  constructor(
    readonly query: DocumentQuery & {
      state?: string;
      eventType?: string;
      from?: string;
      to?: string;
    },
  ) {
    super();
  }
}

@QueryHandler(ListDeliveries)
export class ListDeliveriesHandler implements IQueryHandler<ListDeliveries> {
  constructor(private readonly projections: Projections) {}

  execute({ query }: ListDeliveries): Promise<List<DeliveryView>> {
    const { state, eventType, from, to } = query;
    const facets = eventType === undefined ? undefined : [eventType];
    const selection = { ...query, facets, createdSince: from, createdBefore: to };
    return this.projections.list(deliveriesProjection, selection, state);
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

export function assertHasBody({ bodyRemoved }: DeliveryView): void {
  if (bodyRemoved) throw new Problem(410, whyWithoutBody(bodyRemoved));
}

/** What a stored delivery would become with today's adapter and settings. */
export class TryDelivery extends Query<Trial> {
  constructor(readonly id: string) {
    super();
  }
}

@QueryHandler(TryDelivery)
export class TryDeliveryHandler implements IQueryHandler<TryDelivery> {
  constructor(
    private readonly config: Config<Provider>,
    private readonly aggregates: Aggregates,
    private readonly queries: QueryBus,
  ) {}

  async execute({ id }: TryDelivery): Promise<Trial> {
    const { view, history } = await this.queries.execute(new GetDelivery(id));
    assertHasBody(view);
    const received = history[0]?.data as DeliveryReceived;
    return trialOf(this.config, (kind) => this.aggregates.ofKind(kind), received, view.receivedAt);
  }
}
