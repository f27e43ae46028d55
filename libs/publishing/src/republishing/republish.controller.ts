import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { RunView } from '#event-sourcing/runtime';
import { Answers, CalledBy, type Caller, Requires } from '#platform/runtime';
import { Republisher } from './republisher';
import { Selection } from './selection';

@ApiTags('operations')
@Requires('admin')
@Controller('v1/republish')
export class RepublishController {
  constructor(private readonly republisher: Republisher) {}

  @Post()
  @HttpCode(202)
  @Answers('Sends past events to Kafka again, with their original ids', RunView, 202)
  republish(@Body() selection: Selection, @CalledBy() caller: Caller): Promise<RunView> {
    return this.republisher.start(selection, caller);
  }
}
