import { Command, CommandBus, CommandHandler, type ICommandHandler, QueryBus } from '@nestjs/cqrs';
import { EventStore, newChain, newEvent, type StoredEvent } from '#event-store';
import { allOf, Refused } from '#platform';
import type { Caller } from '#platform/runtime';
import type { DocumentQuery } from '#projections';
import { DELIVERY_RETRY_REQUESTED, type DeliveryRetryRequested, deliveryStream } from '../delivery';
import { whyWithoutBody } from '../removing/removal';
import { GetDelivery, ListDeliveries } from './queries';

/** Has a parked, passed-through or dismissed delivery translated again. */
export class RetryDelivery extends Command<void> {
  constructor(
    readonly id: string,
    readonly caller: Caller,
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

  async execute(command: RetryDelivery): Promise<void> {
    const { id, caller } = command;
    const { view, history } = await this.queries.execute(new GetDelivery(id));
    if (view.state === 'pending' || isRepeat(history, DELIVERY_RETRY_REQUESTED, caller)) return;
    if (view.bodyRemoved) throw new Refused('body_removed', whyWithoutBody(view.bodyRemoved));
    if (view.state === 'applied')
      throw new Refused('delivery_already_applied', 'This delivery has been applied already');

    const { by, idempotencyKey = null } = caller;
    const request: DeliveryRetryRequested = { by, idempotencyKey };
    const event = newEvent(DELIVERY_RETRY_REQUESTED, request, newChain(id));
    if (!(await this.store.tryAppend(deliveryStream(id), history.length - 1, [event])))
      await this.execute(command);
  }
}

export function isRepeat(
  history: StoredEvent[],
  type: string,
  { idempotencyKey }: Caller,
): boolean {
  return history.some(
    (event) =>
      event.type === type &&
      (event.data as DeliveryRetryRequested).idempotencyKey === idempotencyKey,
  );
}

/** Each retry loads its delivery's body, which may be megabytes. */
const RETRIES_AT_ONCE = 25;

export interface Retried {
  retried: number;
  next: string | null;
}

/** Retries what matches on one page of the list, so that a request stays short however many wait. */
export class RetryDeliveries extends Command<Retried> {
  constructor(
    readonly selection: DocumentQuery & { state: string; eventType?: string },
    readonly caller: Caller,
  ) {
    super();
  }
}

@CommandHandler(RetryDeliveries)
export class RetryDeliveriesHandler implements ICommandHandler<RetryDeliveries> {
  constructor(
    private readonly queries: QueryBus,
    private readonly commands: CommandBus,
  ) {}

  async execute({ selection, caller }: RetryDeliveries): Promise<Retried> {
    const { data, next } = await this.queries.execute(new ListDeliveries(selection));
    let retried = 0;
    const retry = async ({ id }: { id: string }): Promise<void> => {
      try {
        await this.commands.execute(new RetryDelivery(id, caller));
        retried++;
      } catch (error) {
        // The list lags the log: this one has been applied since, or has no body.
        if (!(error instanceof Refused)) throw error;
      }
    };
    for (let start = 0; start < data.length; start += RETRIES_AT_ONCE)
      await allOf(data.slice(start, start + RETRIES_AT_ONCE).map(retry));
    return { retried, next };
  }
}
