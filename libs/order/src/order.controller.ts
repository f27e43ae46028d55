import { Controller, Param } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { type Asker, Asking } from '#api';
import type { Accepted } from '../commands/accepting';
import { AskFlow } from '../commands/ask';
import { CommandRoute } from './command-route';

const flow = 'capture';

@ApiTags('orders')
@Controller('v1/orders/:source/:id')
export class CaptureController {
  constructor(private readonly commands: CommandBus) {}

  @CommandRoute('capture', "Captures an order's authorized payment")
  capture(
    @Param('source') source: string,
    @Param('id') key: string,
    @Asking() asker: Asker,
  ): Promise<Accepted> {
    return this.commands.execute(new AskFlow({ flow, source, key }, { name: 'capture' }, asker));
  }

  @CommandRoute('void', "Releases the hold on an order's payment")
  void(
    @Param('source') source: string,
    @Param('id') key: string,
    @Asking() asker: Asker,
  ): Promise<Accepted> {
    return this.commands.execute(new AskFlow({ flow, source, key }, { name: 'void' }, asker));
  }
}
