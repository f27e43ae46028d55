import { Controller, Param } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Caller, IdempotencyKey } from '#api';
import { type Accepted, AskFlow } from '../commands';
import { CommandRoute } from './command-route';

@ApiTags('orders')
@Controller('v1/orders/:source/:id')
export class CaptureController {
  constructor(private readonly commands: CommandBus) {}

  @CommandRoute('capture', "Captures an order's authorized payment")
  capture(
    @Param('source') source: string,
    @Param('id') key: string,
    @Caller() by: string,
    @IdempotencyKey() idempotencyKey?: string,
  ): Promise<Accepted> {
    const to = { flow: 'capture', source, key };
    return this.commands.execute(new AskFlow(to, { name: 'capture' }, { by, idempotencyKey }));
  }

  @CommandRoute('void', "Releases the hold on an order's payment")
  void(
    @Param('source') source: string,
    @Param('id') key: string,
    @Caller() by: string,
    @IdempotencyKey() idempotencyKey?: string,
  ): Promise<Accepted> {
    const to = { flow: 'capture', source, key };
    return this.commands.execute(new AskFlow(to, { name: 'void' }, { by, idempotencyKey }));
  }
}
