import { Controller, Param } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { CalledBy, type Caller } from '#platform/runtime';
import { type Accepted, CommandRoute } from '#sagas/runtime';
import { CaptureOrder, VoidOrder } from './order.commands';

@ApiTags('orders')
@Controller('v1/orders/:source/:id')
export class OrderController {
  constructor(private readonly commands: CommandBus) {}

  @CommandRoute('capture', "Captures an order's authorized payment")
  capture(
    @Param('source') source: string,
    @Param('id') id: string,
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    return this.commands.execute(new CaptureOrder(source, id, caller));
  }

  @CommandRoute('void', "Releases the hold on an order's payment")
  void(
    @Param('source') source: string,
    @Param('id') id: string,
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    return this.commands.execute(new VoidOrder(source, id, caller));
  }
}
