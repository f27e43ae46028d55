import { Controller, Param } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { type Asker, Asking } from '#api';
import type { Accepted } from '../commands/accepting';
import { AskFlow } from '../commands/ask';
import { CommandRoute } from './command-route';

const flow = 'escrow';

@ApiTags('escrows')
@Controller('v1/escrows/:source/:id')
export class EscrowController {
  constructor(private readonly commands: CommandBus) {}

  @CommandRoute('release', "Releases an escrow's money to the seller")
  release(
    @Param('source') source: string,
    @Param('id') key: string,
    @Asking() asker: Asker,
  ): Promise<Accepted> {
    return this.commands.execute(new AskFlow({ flow, source, key }, { name: 'release' }, asker));
  }

  @CommandRoute('refund', "Refunds an escrow's money to the buyer")
  refund(
    @Param('source') source: string,
    @Param('id') key: string,
    @Asking() asker: Asker,
  ): Promise<Accepted> {
    return this.commands.execute(new AskFlow({ flow, source, key }, { name: 'refund' }, asker));
  }

  @CommandRoute('conditions/:condition/fulfil', "Marks one of an escrow's conditions as met")
  fulfil(
    @Param('source') source: string,
    @Param('id') key: string,
    @Param('condition') input: string,
    @Asking() asker: Asker,
  ): Promise<Accepted> {
    const to = { flow, source, key };
    return this.commands.execute(new AskFlow(to, { name: 'fulfil', input }, asker));
  }
}
