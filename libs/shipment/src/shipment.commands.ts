import { CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import {
  ReportCommand,
  ReportHandler,
  RequestCommand,
  RequestHandler,
} from '#event-sourcing/runtime';
import type { Caller } from '#platform/runtime';
import { type Accepted, FlowCommand, FlowRequests } from '#sagas/runtime';
import { fulfilmentSaga } from './fulfilment.saga';
import type { ShipmentView } from './shipment';
import { amendRelease, cancelRelease, releaseShipment } from './shipment.requests';
import type { GivenTracking } from './shipping-system';

export class ReportShipment extends ReportCommand {}

@CommandHandler(ReportShipment)
export class ReportShipmentHandler extends ReportHandler {}

/** Tells the warehouse to send it. */
export class ReleaseShipment extends RequestCommand {}

@CommandHandler(ReleaseShipment)
export class ReleaseShipmentHandler extends RequestHandler<ShipmentView> {
  protected readonly rule = releaseShipment;
}

/** Tells the warehouse that its address or items have changed. */
export class AmendRelease extends RequestCommand {}

@CommandHandler(AmendRelease)
export class AmendReleaseHandler extends RequestHandler<ShipmentView> {
  protected readonly rule = amendRelease;
}

/** Tells the warehouse not to send it after all. */
export class CancelRelease extends RequestCommand {}

@CommandHandler(CancelRelease)
export class CancelReleaseHandler extends RequestHandler<ShipmentView> {
  protected readonly rule = cancelRelease;
}

/** Gives the provider the warehouse's tracking. */
export class PostTracking extends FlowCommand {
  constructor(
    source: string,
    externalId: string,
    readonly tracking: GivenTracking,
    caller: Caller,
  ) {
    super(source, externalId, caller);
  }
}

@CommandHandler(PostTracking)
export class PostTrackingHandler implements ICommandHandler<PostTracking> {
  constructor(private readonly flows: FlowRequests) {}

  execute(command: PostTracking): Promise<Accepted> {
    return this.flows.submit(fulfilmentSaga, command, { name: 'track', input: command.tracking });
  }
}
