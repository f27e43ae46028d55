import { Command, CommandHandler, type ICommandHandler, QueryBus } from '@nestjs/cqrs';
import { EventStore, newEvent, WrongExpectedRevision } from '#event-store';
import { Refused } from '#kernel';
import { DELIVERY_RETRY_REQUESTED, type DeliveryRetryRequested, deliveryStream } from '../delivery';
import { GetDelivery } from './queries';

/** Has a parked or passed-through delivery translated again. */
export class RetryDelivery extends Command<void> {
  constructor(
    readonly id: string,
    readonly request: DeliveryRetryRequested,
  ) {
    super();
  }
}

@CommandHandler(RetryDelivery)
export class RetryDeliveryHandler implements ICommandHandler<RetryDelivery> {
  constructor(
    private readonly store: EventStore,
    private readonly queries: QueryBus,
  ) {}

  async execute({ id, request }: RetryDelivery): Promise<void> {
    const { view, history } = await this.queries.execute(new GetDelivery(id));
    const keys = history
      .filter(({ type }) => type === DELIVERY_RETRY_REQUESTED)
      .map(({ data }) => (data as DeliveryRetryRequested).idempotencyKey);
    const isRepeat = request.idempotencyKey !== null && keys.includes(request.idempotencyKey);
    if (isRepeat || view.state === 'pending') return;
    if (view.state === 'applied')
      throw new Refused('delivery_already_applied', 'This delivery has been applied already');

    const event = newEvent(DELIVERY_RETRY_REQUESTED, request, {
      correlationId: id,
      causationId: null,
    });
    try {
      await this.store.append(deliveryStream(id), history.length - 1, [event]);
    } catch (error) {
      // Only another retry can have come between, and it does the same job.
      if (!(error instanceof WrongExpectedRevision)) throw error;
    }
  }
}
