import { Body, Controller, Get, HttpCode, Param, Post, Query } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Type } from '@sinclair/typebox';
import { Answers, type List, ListOf, Requires } from '#platform/runtime';
import { Instant } from '../model/schema';
import type { ParkedRow } from './consumers.schema';
import { ListParked, ParkedQuery, ParkedSelection, RetryParked } from './parked';
import { GetStatus, Status } from './status';

const ParkedEvent = Type.Object({
  consumer: Type.String(),
  eventId: Type.String(),
  stream: Type.String(),
  revision: Type.Integer(),
  type: Type.String(),
  reason: Type.String(),
  parkedAt: Instant,
  retrying: Type.Boolean(),
});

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
  @Answers('Events that a consumer could not handle, with the reasons', ListOf(ParkedEvent))
  parked(@Query() query: ParkedQuery): Promise<List<ParkedRow>> {
    return this.queries.execute(new ListParked(query));
  }

  @Post('parked/retry')
  @HttpCode(202)
  @Requires('admin')
  @Answers(
    'Retries all parked events, or those of one consumer',
    Type.Object({ retried: Type.Integer() }),
    202,
  )
  async retryAll(@Body() { consumer }: ParkedSelection): Promise<{ retried: number }> {
    return { retried: await this.commands.execute(new RetryParked(consumer)) };
  }

  @Post('parked/:consumer/:eventId/retry')
  @HttpCode(202)
  @Requires('admin')
  @Answers('Hands a parked event to its consumer again', undefined, 202)
  async retry(
    @Param('consumer') consumer: string,
    @Param('eventId') eventId: string,
  ): Promise<void> {
    await this.commands.execute(new RetryParked(consumer, eventId));
  }
}
