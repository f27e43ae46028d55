import { CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { ReportCommand, ReportHandler } from '#event-sourcing/runtime';
import { type Accepted, FlowCommand, FlowRequests } from '#sagas/runtime';
import { captureSaga } from './capture.saga';

export class ReportOrder extends ReportCommand {}

@CommandHandler(ReportOrder)
export class ReportOrderHandler extends ReportHandler {}

/** Takes the money that the order's authorization holds. */
export class CaptureOrder extends FlowCommand {}

@CommandHandler(CaptureOrder)
export class CaptureOrderHandler implements ICommandHandler<CaptureOrder> {
  constructor(private readonly flows: FlowRequests) {}

  execute(command: CaptureOrder): Promise<Accepted> {
    return this.flows.submit(captureSaga, command, { name: 'capture' });
  }
}

/** Releases the hold on the order's payment. */
export class VoidOrder extends FlowCommand {}

@CommandHandler(VoidOrder)
export class VoidOrderHandler implements ICommandHandler<VoidOrder> {
  constructor(private readonly flows: FlowRequests) {}

  execute(command: VoidOrder): Promise<Accepted> {
    return this.flows.submit(captureSaga, command, { name: 'void' });
  }
}
