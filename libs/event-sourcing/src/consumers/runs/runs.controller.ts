import { Controller, Get, HttpCode, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Refused } from '#platform';
import { Answers, type List, ListOf, PageQuery, Requires } from '#platform/runtime';
import { RunView } from './run-view';
import { Runs } from './runs';

@ApiTags('operations')
@Requires('admin')
@Controller('v1/runs')
export class RunsController {
  constructor(private readonly runs: Runs) {}

  @Get()
  @Answers('Runs of every kind, newest first', ListOf(RunView))
  list(@Query() page: PageQuery): Promise<List<RunView>> {
    return this.runs.list(page);
  }

  @Get(':id')
  @Answers('One run, with its progress and its result', RunView)
  one(@Param('id') id: string): Promise<RunView> {
    return this.runs.get(id);
  }

  @Post(':id/cancel')
  @HttpCode(202)
  @Answers('Stops a run. A cancelled rebuild leaves the live projection as it was', RunView, 202)
  async cancel(@Param('id') id: string): Promise<RunView> {
    const run = await this.runs.cancel(id);
    if (run.state === 'done') throw new Refused('run_done', 'This run has finished already');
    return run;
  }
}
