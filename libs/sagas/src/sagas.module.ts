import { Module } from '@nestjs/common';
import {
  AggregatesModule,
  ConsumerHost,
  ConsumersModule,
  LinksModule,
} from '#event-sourcing/runtime';
import { InboxModule } from '#inbox/runtime';
import { Projections, ProjectionsModule } from '#projections';
import { EraseFlowsHandler } from './commands/erase';
import { FlowRequests } from './commands/flow-requests';
import { OperateFlowHandler } from './commands/operate';
import { Services } from './configured-saga';
import { documentHandlers } from './documents';
import { FlowStore } from './flow-store';
import { flowsProjection } from './flow-view';
import { FlowsController } from './flows.controller';
import { pollSaga, pollTasks } from './poll/poll.saga';
import { queryHandlers } from './queries';
import { Sagas } from './sagas';
import { ListFlowsOfHandler, subjectsConsumer } from './subjects';
import { Switches } from './switches';

/** The durable runner. Each aggregate's module registers its own sagas with it. */
@Module({
  imports: [AggregatesModule, ConsumersModule, ProjectionsModule, InboxModule, LinksModule],
  controllers: [FlowsController],
  providers: [
    FlowStore,
    Switches,
    Services,
    Sagas,
    FlowRequests,
    OperateFlowHandler,
    EraseFlowsHandler,
    ListFlowsOfHandler,
    ...queryHandlers,
    ...documentHandlers,
  ],
  exports: [Sagas, FlowRequests, FlowStore],
})
export class SagasModule {
  constructor(projections: Projections, consumers: ConsumerHost, sagas: Sagas) {
    projections.register(flowsProjection);
    consumers.register(subjectsConsumer);
    sagas.register(pollSaga, pollTasks);
  }
}
