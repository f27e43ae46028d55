import { Controller, Get, Query } from '@nestjs/common';
import { ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { Type } from '@sinclair/typebox';
import { OneOf } from '#event-sourcing';
import { Choice, ROLES } from '#platform';
import {
  Answers,
  CallingKey,
  type KeyHolder,
  type List,
  ListOf,
  Moment,
  PageQuery,
  Problem,
  Requires,
  SourceName,
} from '#platform/runtime';
import { Action, Actions } from './actions';
import { Count, Overview, SourceView, TrafficPoint } from './overview';
import { Refusal, Refusals } from './refusals';

const STEP_MS = { hour: 3_600_000, minute: 60_000 };
const USUAL_STEPS = { hour: 24, minute: 60 };
const MOST_STEPS = 1500;

class TrafficQuery {
  @SourceName()
  source?: string;

  @ApiPropertyOptional({ enum: Object.keys(STEP_MS), default: 'hour' })
  @Choice(Object.keys(STEP_MS))
  step: keyof typeof STEP_MS = 'hour';

  @Moment('Default: 24 hours, or 60 minutes, before `to`')
  from?: string;

  @Moment('Default: now')
  to?: string;
}

@ApiTags('operations')
@Controller('v1')
export class OverviewController {
  constructor(
    private readonly overview: Overview,
    private readonly refused: Refusals,
    private readonly recorded: Actions,
  ) {}

  @Get('me')
  @Requires('read')
  @Answers('The calling key', Type.Object({ name: Type.String(), role: OneOf(ROLES) }))
  me(@CallingKey() key: KeyHolder): KeyHolder {
    return key;
  }

  @Get('sources')
  @Requires('read')
  @Answers('The configured sources, with their deliveries and refusals', ListOf(SourceView))
  async sources(): Promise<List<SourceView>> {
    return { data: await this.overview.sources(), next: null };
  }

  @Get('counts')
  @Requires('read')
  @Answers('How many documents each projection has, by source and status', ListOf(Count))
  async counts(): Promise<List<Count>> {
    return { data: await this.overview.counts(), next: null };
  }

  @Get('traffic')
  @Requires('read')
  @Answers('Deliveries per source and period; empty periods are left out', ListOf(TrafficPoint))
  async traffic(@Query() query: TrafficQuery): Promise<List<TrafficPoint>> {
    const { source, step, to = new Date().toISOString() } = query;
    const end = Date.parse(to);
    const { from = new Date(end - USUAL_STEPS[step] * STEP_MS[step]).toISOString() } = query;
    if (from > to) throw new Problem(400, 'from must be before to');
    if (end - Date.parse(from) > MOST_STEPS * STEP_MS[step])
      throw new Problem(400, `from and to must be at most ${MOST_STEPS} ${step}s apart`);
    const points = await this.overview.traffic(step, from, to);
    return { data: points.filter((point) => !source || point.source === source), next: null };
  }

  @Get('refusals')
  @Requires('read')
  @Answers('Refused webhook requests by source and reason, newest first', ListOf(Refusal))
  async refusals(): Promise<List<Refusal>> {
    return { data: await this.refused.list(), next: null };
  }

  @Get('actions')
  @Requires('admin')
  @Answers('What operators have done, newest first', ListOf(Action))
  actions(@Query() page: PageQuery): Promise<List<Action>> {
    return this.recorded.list(page);
  }
}
