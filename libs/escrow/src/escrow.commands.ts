import { CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { ReportCommand, ReportHandler } from '#event-sourcing/runtime';
import type { Caller } from '#platform/runtime';
import { type Accepted, FlowCommand, FlowRequests } from '#sagas/runtime';
import { escrowSaga } from './escrow.saga';

export class ReportEscrow extends ReportCommand {}

@CommandHandler(ReportEscrow)
export class ReportEscrowHandler extends ReportHandler {}

/** Gives the money to the seller. */
export class ReleaseEscrow extends FlowCommand {}

@CommandHandler(ReleaseEscrow)
export class ReleaseEscrowHandler implements ICommandHandler<ReleaseEscrow> {
  constructor(private readonly flows: FlowRequests) {}

  execute(command: ReleaseEscrow): Promise<Accepted> {
    return this.flows.submit(escrowSaga, command, { name: 'release' });
  }
}

/** Gives the money back to the buyer. */
export class RefundEscrow extends FlowCommand {}

@CommandHandler(RefundEscrow)
export class RefundEscrowHandler implements ICommandHandler<RefundEscrow> {
  constructor(private readonly flows: FlowRequests) {}

  execute(command: RefundEscrow): Promise<Accepted> {
    return this.flows.submit(escrowSaga, command, { name: 'refund' });
  }
}

/** Marks one of the escrow's conditions as met. */
export class FulfilCondition extends FlowCommand {
  constructor(
    source: string,
    externalId: string,
    readonly conditionId: string,
    caller: Caller,
  ) {
    super(source, externalId, caller);
  }
}

@CommandHandler(FulfilCondition)
export class FulfilConditionHandler implements ICommandHandler<FulfilCondition> {
  constructor(private readonly flows: FlowRequests) {}

  execute(command: FulfilCondition): Promise<Accepted> {
    return this.flows.submit(escrowSaga, command, { name: 'fulfil', input: command.conditionId });
  }
}
