import { Command, CommandHandler, type ICommandHandler, QueryBus } from '@nestjs/cqrs';
import { EventStore, newChain, newEvent } from '#event-store';
import { Refused } from '#platform';
import type { Caller } from '#platform/runtime';
import {
  DELIVERY_DISMISSAL_REQUESTED,
  type DeliveryDismissalRequested,
  deliveryStream,
} from '../delivery';
import { GetDelivery } from './queries';
import { isRepeat } from './retry';

/** Sets a delivery aside and has its reports withdrawn. A retry undoes it. */
export class DismissDelivery extends Command<void> {
  constructor(
    readonly id: string,
    readonly caller: Caller & { note?: string },
  ) {
    super();
  }
}

@CommandHandler(DismissDelivery)
export class DismissDeliveryHandler implements ICommandHandler<DismissDelivery> {
  constructor(
    private readonly store: EventStore,
    private readonly queries: QueryBus,
  ) {}

  async execute(command: DismissDelivery): Promise<void> {
    const { id, caller } = command;
    const { view, history } = await this.queries.execute(new GetDelivery(id));
    if (view.state === 'dismissed' || isRepeat(history, DELIVERY_DISMISSAL_REQUESTED, caller))
      return;
    // The translator may be recording reports that the delivery's stream doesn't name yet.
    if (view.state === 'pending')
      throw new Refused('delivery_pending', 'This delivery is being translated. Try again.');

    const { by, idempotencyKey = null, note = null } = caller;
    const request: DeliveryDismissalRequested = { by, idempotencyKey, note };
    const event = newEvent(DELIVERY_DISMISSAL_REQUESTED, request, newChain(id));
    if (!(await this.store.tryAppend(deliveryStream(id), history.length - 1, [event])))
      await this.execute(command);
  }
}
