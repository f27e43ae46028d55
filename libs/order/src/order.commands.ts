import { CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { ReportCommand, ReportHandler } from '#event-sourcing/runtime';
import type { Caller } from '#platform/runtime';
import { type Accepted, FlowCommand, FlowRequests } from '#sagas/runtime';
import { captureSaga } from './capture.saga';
import { type RefundRequest, refundSaga } from './refund.saga';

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

/** Gives back some or all of what was paid. */
export class RefundOrder extends FlowCommand {
  constructor(
    source: string,
    externalId: string,
    readonly refund: RefundRequest,
    caller: Caller,
  ) {
    super(source, externalId, caller);
  }
}

@CommandHandler(RefundOrder)
export class RefundOrderHandler implements ICommandHandler<RefundOrder> {
  constructor(private readonly flows: FlowRequests) {}

  execute(command: RefundOrder): Promise<Accepted> {
    return this.flows.submit(refundSaga, command, { name: 'refund', input: command.refund });
  }
}
