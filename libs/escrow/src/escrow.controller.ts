import { Controller, Param } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { CalledBy, type Caller } from '#platform/runtime';
import { type Accepted, CommandRoute } from '#sagas/runtime';
import { FulfilCondition, RefundEscrow, ReleaseEscrow } from './escrow.commands';

@ApiTags('escrows')
@Controller('v1/escrows/:source/:id')
export class EscrowController {
  constructor(private readonly commands: CommandBus) {}

  @CommandRoute('release', "Releases an escrow's money to the seller")
  release(
    @Param('source') source: string,
    @Param('id') id: string,
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    return this.commands.execute(new ReleaseEscrow(source, id, caller));
  }

  @CommandRoute('refund', "Refunds an escrow's money to the buyer")
  refund(
    @Param('source') source: string,
    @Param('id') id: string,
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    return this.commands.execute(new RefundEscrow(source, id, caller));
  }

  @CommandRoute('conditions/:condition/fulfil', "Marks one of an escrow's conditions as met")
  fulfil(
    @Param('source') source: string,
    @Param('id') id: string,
    @Param('condition') conditionId: string,
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    return this.commands.execute(new FulfilCondition(source, id, conditionId, caller));
  }
}
