import { Body, Controller, Param } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiProperty, ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { Config, Optional, readTime, Text } from '#platform';
import { CalledBy, type Caller } from '#platform/runtime';
import { type Accepted, CommandRoute } from '#sagas/runtime';
import { PostTracking } from './shipment.commands';

const isOneLine = (text: string): boolean => /^[^\p{Cc}]{1,100}$/u.test(text);

function isTime(text: string): boolean {
  try {
    return readTime(text, 'UTC') > '1970';
  } catch {
    return false;
  }
}

class NewTracking {
  @ApiProperty()
  @Text('one line of up to 100 characters (put digits in quotes)', isOneLine)
  trackingNumber!: string;

  @ApiPropertyOptional({ example: 'UPS' })
  @Optional()
  @Text('one line of up to 100 characters', isOneLine)
  carrier?: string;

  @ApiPropertyOptional({ description: "Default: now. With no zone, it is in the source's" })
  @Optional()
  @Text('a time such as 2026-03-23T10:00:00Z', isTime)
  shippedAt?: string;
}

@ApiTags('shipments')
@Controller('v1/shipments/:source/:id')
export class ShipmentController {
  constructor(
    private readonly commands: CommandBus,
    private readonly config: Config,
  ) {}

  @CommandRoute('tracking', "Posts a shipment's tracking to its provider")
  tracking(
    @Param('source') source: string,
    @Param('id') id: string,
    @Body() { trackingNumber, carrier, shippedAt }: NewTracking,
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    const zone = this.config.sources.get(source)?.settings.timezone ?? 'UTC';
    const tracking = {
      trackingNumber: trackingNumber.trim(),
      carrier,
      shippedAt: shippedAt && readTime(shippedAt, zone),
    };
    return this.commands.execute(new PostTracking(source, id, tracking, caller));
  }
}
