import { Body, Controller, Get, HttpCode, Param, Post, Query } from '@nestjs/common';
import { ApiProperty, ApiTags } from '@nestjs/swagger';
import { streamOf } from '#event-sourcing/runtime';
import {
  Answers,
  CalledBy,
  type Caller,
  Database,
  Limit,
  type List,
  ListOf,
  Moment,
  PageQuery,
  Problem,
  Remark,
  Requires,
} from '#platform/runtime';
import { attemptsAt, attemptsFor, PushAttempt } from './attempts';
import { DestinationView } from './destination-view';
import { Destinations } from './destinations';

class DestinationReplay extends Remark {
  @ApiProperty({ required: true })
  @Moment('Events that the hub recorded at or after this time')
  from?: string;
}

class NewestAttempts {
  @Limit()
  limit = 100;
}

@ApiTags('destinations')
@Controller('v1')
export class DestinationsController {
  constructor(
    private readonly destinations: Destinations,
    private readonly database: Database,
  ) {}

  @Get('destinations')
  @Requires('read')
  @Answers('Each destination, with its lag and failures', ListOf(DestinationView))
  async list(): Promise<List<DestinationView>> {
    return { data: await this.destinations.list(), next: null };
  }

  @Get('destinations/:name')
  @Requires('read')
  @Answers('One destination, with its lag and failures', DestinationView)
  one(@Param('name') name: string): Promise<DestinationView> {
    return this.destinations.view(name);
  }

  @Get('destinations/:name/attempts')
  @Requires('read')
  @Answers("A destination's attempts, newest first", ListOf(PushAttempt))
  attempts(@Param('name') name: string, @Query() page: PageQuery): Promise<List<PushAttempt>> {
    const { outbox } = this.destinations.named(name);
    return this.database.use((session) => attemptsAt(session, outbox.name, page));
  }

  @Get('attempts/:kind/:source/:externalId')
  @Requires('read')
  @Answers("The newest attempts to push an aggregate's events", ListOf(PushAttempt))
  async attemptsOfAggregate(
    @Param('kind') kind: string,
    @Param('source') source: string,
    @Param('externalId') externalId: string,
    @Query() { limit }: NewestAttempts,
  ): Promise<List<PushAttempt>> {
    const stream = streamOf({ kind, source, externalId });
    const data = await this.database.use((session) => attemptsFor(session, stream, limit));
    return { data, next: null };
  }

  @Post('destinations/:name/pause')
  @HttpCode(200)
  @Requires('admin')
  @Answers('Stops sending to a destination, whose events wait', DestinationView)
  pause(@Param('name') name: string, @CalledBy() caller: Caller): Promise<DestinationView> {
    return this.destinations.pause(name, caller.by);
  }

  @Post('destinations/:name/resume')
  @HttpCode(200)
  @Requires('admin')
  @Answers('Sends to a destination again, and retries its failures now', DestinationView)
  resume(@Param('name') name: string): Promise<DestinationView> {
    return this.destinations.resume(name);
  }

  @Post('destinations/:name/replay')
  @HttpCode(202)
  @Requires('admin')
  @Answers('Sends past events to a destination again, with their ids', DestinationView, 202)
  replay(
    @Param('name') name: string,
    @Body() { from }: DestinationReplay,
  ): Promise<DestinationView> {
    if (from === undefined)
      throw new Problem(400, 'from is missing; it must be a time such as 2026-03-01T09:30:00Z');
    return this.destinations.replay(name, from);
  }
}
