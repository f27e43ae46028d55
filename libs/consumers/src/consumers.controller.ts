import { Controller, Get, HttpCode, Param, Post, Query } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Answers, type List, PageQuery, Requires } from '#api';
import type { ParkedRow } from './consumers.schema';
import { ListParked, RetryParked } from './parked';
import { GetStatus, Status } from './status';

@ApiTags('operations')
@Controller('v1')
export class ConsumersController {
  constructor(
    private readonly queries: QueryBus,
    private readonly commands: CommandBus,
  ) {}

  @Get('status')
  @Requires('read')
  @Answers('Whether the hub has caught up, and the lag of each consumer', Status)
  status(): Promise<Status> {
    return this.queries.execute(new GetStatus());
  }

  @Get('parked')
  @Requires('admin')
  @Answers('Events that a consumer could not handle, with the reasons')
  parked(@Query() page: PageQuery): Promise<List<ParkedRow>> {
    return this.queries.execute(new ListParked(page));
  }

  @Post('parked/:consumer/:eventId/retry')
  @HttpCode(202)
  @Requires('admin')
  @Answers('Hands a parked event to its consumer again', undefined, 202)
  retry(@Param('consumer') consumer: string, @Param('eventId') eventId: string): Promise<void> {
    return this.commands.execute(new RetryParked(consumer, eventId));
  }
}
