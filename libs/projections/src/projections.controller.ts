import { Body, Controller, Get, HttpCode, Param, Post } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { type Static, Type } from '@sinclair/typebox';
import { Nullable, OneOf } from '#event-sourcing';
import { isOutdated, RunView } from '#event-sourcing/runtime';
import { Flag, Text } from '#platform';
import { Answers, CalledBy, type Caller, type List, ListOf, Requires } from '#platform/runtime';
import type { Projection } from './projection';
import { Projections } from './projections';
import type { Difference } from './rebuilding/difference';
import { Rebuilds } from './rebuilding/rebuilds';

const ProjectionView = Type.Object({
  name: Type.String(),
  state: OneOf(['live', 'rebuilding']),
  version: Type.Integer(),
  outdated: Type.Boolean({ description: 'Built by another version, so its list answers 503' }),
  documents: Type.Integer(),
  run: Nullable(RunView),
});
export type ProjectionView = Static<typeof ProjectionView>;

class RebuildRequest {
  @ApiPropertyOptional({ default: false, description: 'Compare with the live one; do not switch' })
  @Flag()
  verify: boolean = false;
}

class ReplayRequest {
  @ApiProperty({ example: 'order-vrio:1042' })
  @Text()
  stream!: string;
}

const Replayed = Type.Object({
  difference: Nullable(
    Type.Object({
      stream: Type.String(),
      problem: Type.String(),
      fields: Type.Array(Type.Unknown()),
    }),
  ),
});

@ApiTags('operations')
@Requires('admin')
@Controller('v1/projections')
export class ProjectionsController {
  constructor(
    private readonly projections: Projections,
    private readonly rebuilds: Rebuilds,
  ) {}

  @Get()
  @Answers('Every projection, with the run that is under way on it', ListOf(ProjectionView))
  async list(): Promise<List<ProjectionView>> {
    const data: ProjectionView[] = [];
    for (const projection of this.projections.all) data.push(await this.describe(projection));
    return { data, next: null };
  }

  @Post(':name/rebuild')
  @HttpCode(202)
  @Answers('Builds a projection again beside the live one, then switches or compares', RunView, 202)
  rebuild(
    @Param('name') name: string,
    @Body() { verify }: RebuildRequest,
    @CalledBy() caller: Caller,
  ): Promise<RunView> {
    const projection = this.rebuilds.named(name);
    return verify
      ? this.rebuilds.verify(projection, caller)
      : this.rebuilds.rebuild(projection, caller);
  }

  @Post(':name/replay')
  @HttpCode(200)
  @Answers("Makes one stream's document again, and says how the old one differed", Replayed)
  async replay(
    @Param('name') name: string,
    @Body() { stream }: ReplayRequest,
  ): Promise<{ difference: Difference | null }> {
    return { difference: (await this.rebuilds.replay(this.rebuilds.named(name), stream)) ?? null };
  }

  private async describe(projection: Projection<unknown>): Promise<ProjectionView> {
    const { name, version = 1 } = projection;
    const run = (await this.rebuilds.runOf(projection)) ?? null;
    const outdated = isOutdated(projection, await this.rebuilds.checkpointOf(projection));
    const tallies = await this.projections.tallies(projection);
    const documents = tallies.reduce((sum, { count }) => sum + count, 0);
    const state = outdated || run?.kind === 'rebuild' ? 'rebuilding' : 'live';
    return { name, state, version, outdated, documents, run };
  }
}
