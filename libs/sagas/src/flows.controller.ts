import { Body, Controller, Get, Param, Query } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import {
  Among,
  Answers,
  CalledBy,
  type Caller,
  type List,
  ListOf,
  NewestQuery,
  Remark,
  Requires,
} from '#platform/runtime';
import { DocumentQuery } from '#projections';
import { CommandRoute } from './command-route';
import type { Accepted } from './commands/accepting';
import { OperateFlow } from './commands/operate';
import { FlowHistory, FlowView } from './flow-view';
import { FLOW_STATES } from './model/plan';
import { GetFlow, ListFlows } from './queries';
import { ListFlowsOf } from './subjects';

class FlowQuery extends DocumentQuery {
  @Among(FLOW_STATES)
  state?: string;
}

@ApiTags('flows')
@Controller('v1')
export class FlowsController {
  constructor(
    private readonly queries: QueryBus,
    private readonly commands: CommandBus,
  ) {}

  @Get('flows')
  @Requires('read')
  @Answers('Lists flows', ListOf(FlowView))
  list(@Query() query: FlowQuery): Promise<List<FlowView>> {
    return this.queries.execute(new ListFlows(query));
  }

  @Get('flows/:id')
  @Requires('read')
  @Answers('One flow, with its newest steps and their provider calls', FlowHistory)
  one(@Param('id') id: string, @Query() steps: NewestQuery): Promise<FlowHistory> {
    return this.queries.execute(new GetFlow(id, steps));
  }

  @Get(':kind/:source/:externalId/flows')
  @Requires('read')
  @Answers('The flows that are about one aggregate', ListOf(FlowView))
  about(
    @Param('kind') kind: string,
    @Param('source') source: string,
    @Param('externalId') externalId: string,
  ): Promise<List<FlowView>> {
    return this.queries.execute(new ListFlowsOf({ kind, source, externalId }));
  }

  @CommandRoute('flows/:id/retry', 'Has a flow that needs attention try again', 'admin')
  retry(
    @Param('id') id: string,
    @Body() { note }: Remark,
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    return this.commands.execute(new OperateFlow(id, 'retried', { ...caller, note }));
  }

  @CommandRoute('flows/:id/cancel', 'Ends a flow, and undoes nothing at the provider', 'admin')
  cancel(
    @Param('id') id: string,
    @Body() { note }: Remark,
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    return this.commands.execute(new OperateFlow(id, 'cancelled', { ...caller, note }));
  }

  @CommandRoute('flows/:id/resolve', 'Marks a flow that needs attention as dealt with', 'admin')
  resolve(
    @Param('id') id: string,
    @Body() { note }: Remark,
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    return this.commands.execute(new OperateFlow(id, 'resolved', { ...caller, note }));
  }
}
