import { Module } from '@nestjs/common';
import { ConsumersModule } from '#consumers';
import { InboxModule } from '#inbox';
import { LinksModule } from '#links';
import { Projections, ProjectionsModule } from '#projections';
import { AskFlowHandler } from './commands/ask';
import { OperateFlowHandler } from './commands/operate';
import { documentHandlers } from './documents';
import { FlowStore } from './flow-store';
import { flowsProjection } from './flow-view';
import { Lanes } from './lanes';
import { queryHandlers } from './queries';
import { BolController } from './routes/bol.controller';
import { CaptureController } from './routes/capture.controller';
import { EscrowController } from './routes/escrow.controller';
import { FlowsController } from './routes/flows.controller';
import { FulfilmentController } from './routes/fulfilment.controller';
import { ListFlowsOfHandler } from './subjects';
import { Switches } from './switches';

@Module({
  imports: [ConsumersModule, ProjectionsModule, InboxModule, LinksModule],
  controllers: [
    FlowsController,
    // The flows' own routes, in alphabetical order.
    BolController,
    CaptureController,
    EscrowController,
    FulfilmentController,
  ],
  providers: [
    FlowStore,
    Switches,
    Lanes,
    AskFlowHandler,
    OperateFlowHandler,
    ListFlowsOfHandler,
    ...queryHandlers,
    ...documentHandlers,
  ],
})
export class FlowsModule {
  constructor(projections: Projections) {
    projections.register(flowsProjection);
  }
}
