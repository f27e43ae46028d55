import { Body, Controller, Param } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiBody, ApiProperty, ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { Optional, Rule, Section, Text } from '#platform';
import { CalledBy, type Caller } from '#platform/runtime';
import { type Accepted, CommandRoute } from '#sagas/runtime';
import { CaptureOrder, RefundOrder, VoidOrder } from './order.commands';

class RefundAmount {
  @ApiProperty({ type: 'integer', minimum: 1, description: 'In the minor units of the currency' })
  @Rule(
    'a whole number of minor units, above zero',
    (value) => Number.isSafeInteger(value) && Number(value) > 0,
  )
  amount!: number;

  @ApiProperty({ example: 'SAR' })
  @Text('an ISO 4217 code such as SAR', (text) => /^[A-Z]{3}$/.test(text))
  currency!: string;
}

class NewRefund {
  @ApiPropertyOptional({ type: RefundAmount, description: 'Default: all that is left' })
  @Optional()
  @Section(RefundAmount, 'money, such as {"amount":2500,"currency":"SAR"}')
  amount?: RefundAmount;

  @ApiPropertyOptional({ description: 'Passed on to the provider' })
  @Optional()
  @Text('one line of up to 200 characters', (text) => /^[^\p{Cc}]{1,200}$/u.test(text))
  reason?: string;
}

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

  @CommandRoute('refund', 'Refunds some or all of what was paid for an order')
  @ApiBody({ type: NewRefund, required: false })
  refund(
    @Param('source') source: string,
    @Param('id') id: string,
    @Body() { amount: given, reason }: NewRefund,
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    // In one order of keys, so that a repeat has the same digest.
    const amount = given && { amount: given.amount, currency: given.currency };
    return this.commands.execute(new RefundOrder(source, id, { amount, reason }, caller));
  }
}
