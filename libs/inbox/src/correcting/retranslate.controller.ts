import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { RunView } from '#event-sourcing/runtime';
import { Flag, Optional, Text } from '#platform';
import { Answers, CalledBy, type Caller, Moment, Requires } from '#platform/runtime';
import { type Retranslation, Retranslator } from './retranslator';

class RetranslationBody implements Retranslation {
  @ApiProperty()
  @Text()
  source!: string;

  @ApiPropertyOptional({ description: "The provider's name for the event" })
  @Optional()
  @Text()
  eventType?: string;

  @Moment('Received at or after this time')
  from?: string;

  @Moment('Received before this time')
  to?: string;

  @ApiPropertyOptional({ description: 'Only shows what would change' })
  @Optional()
  @Flag()
  dryRun?: boolean;
}

@ApiTags('deliveries')
@Requires('admin')
@Controller('v1/retranslate')
export class RetranslateController {
  constructor(private readonly retranslator: Retranslator) {}

  @Post()
  @HttpCode(202)
  @Answers("Reads a source's stored deliveries again, and corrects what differs", RunView, 202)
  retranslate(@Body() body: RetranslationBody, @CalledBy() caller: Caller): Promise<RunView> {
    return this.retranslator.start(body, caller);
  }
}
