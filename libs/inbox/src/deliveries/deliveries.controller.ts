import { Body, Controller, Get, HttpCode, Param, Post, Query, Res } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { Type } from '@sinclair/typebox';
import type { FastifyReply } from 'fastify';
import { Nullable } from '#event-sourcing';
import { Choice, Optional, Text } from '#platform';
import {
  Among,
  Answers,
  CalledBy,
  type Caller,
  Content,
  type List,
  ListOf,
  Moment,
  Remark,
  Requires,
} from '#platform/runtime';
import { DocumentQuery } from '#projections';
import { isGzip, unpack } from '../gzip';
import { Trial } from '../translating/trial';
import { DELIVERY_STATES, DeliveryView } from './delivery-view';
import { DismissDelivery } from './dismiss';
import { assertHasBody, GetDelivery, ListDeliveries, TryDelivery } from './queries';
import { type Retried, RetryDeliveries, RetryDelivery } from './retry';

class DeliveryQuery extends DocumentQuery {
  @Among(DELIVERY_STATES)
  state?: string;

  @ApiPropertyOptional({ description: "The provider's name for the event" })
  @Optional()
  @Text()
  eventType?: string;

  @Moment('Received at or after this time')
  from?: string;

  @Moment('Received before this time')
  to?: string;
}

const RETRIABLE = ['parked', 'passed'];

class RetrySelection extends DocumentQuery {
  @ApiPropertyOptional({ enum: RETRIABLE, default: 'parked' })
  @Choice(RETRIABLE)
  state: string = 'parked';

  @ApiPropertyOptional({ description: "The provider's name for the event" })
  @Optional()
  @Text()
  eventType?: string;
}

const RetriedPage = Type.Object({ retried: Type.Integer(), next: Nullable(Type.String()) });

@ApiTags('deliveries')
@Requires('admin')
@Controller('v1/deliveries')
export class DeliveriesController {
  constructor(
    private readonly queries: QueryBus,
    private readonly commands: CommandBus,
  ) {}

  @Get()
  @Answers('Lists deliveries', ListOf(DeliveryView))
  list(@Query() query: DeliveryQuery): Promise<List<DeliveryView>> {
    return this.queries.execute(new ListDeliveries(query));
  }

  @Get(':id')
  @Answers('One delivery, and the events that it caused', DeliveryView)
  async one(@Param('id') id: string): Promise<DeliveryView> {
    return (await this.queries.execute(new GetDelivery(id))).view;
  }

  @Get(':id/body')
  @Answers('The exact bytes of a delivery', Content('application/octet-stream'))
  async body(
    @Param('id') id: string,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Buffer> {
    const { view, bytes } = await this.queries.execute(new GetDelivery(id));
    assertHasBody(view);
    // Never a type that a browser would render.
    reply.type('application/octet-stream').header('x-content-type-options', 'nosniff');
    if (isGzip(bytes) && unpack(bytes) !== 'damaged') reply.header('content-encoding', 'gzip');
    return bytes;
  }

  @Get(':id/try')
  @Answers("What it would become with today's adapter and settings. It changes nothing", Trial)
  trial(@Param('id') id: string): Promise<Trial> {
    return this.queries.execute(new TryDelivery(id));
  }

  @Post('retry')
  @HttpCode(202)
  @Answers('Retries one page of deliveries; send `next` as `after` for the rest', RetriedPage, 202)
  retryMany(@Body() selection: RetrySelection, @CalledBy() caller: Caller): Promise<Retried> {
    return this.commands.execute(new RetryDeliveries(selection, caller));
  }

  @Post(':id/retry')
  @HttpCode(202)
  @Answers('Translates a parked, passed-through or dismissed delivery again', undefined, 202)
  retry(@Param('id') id: string, @CalledBy() caller: Caller): Promise<void> {
    return this.commands.execute(new RetryDelivery(id, caller));
  }

  @Post(':id/dismiss')
  @HttpCode(202)
  @Answers('Sets a delivery aside and withdraws its reports, until it is retried', undefined, 202)
  dismiss(
    @Param('id') id: string,
    @Body() { note }: Remark,
    @CalledBy() caller: Caller,
  ): Promise<void> {
    return this.commands.execute(new DismissDelivery(id, { ...caller, note }));
  }
}
