import { Module } from '@nestjs/common';
import { ConsumersModule } from '#consumers';
import { InboxModule } from '#inbox';
import { LinksModule } from '#links';
import { ProjectionsModule } from '#projections';
import { commandHandlers } from './commands';
import { documentHandlers } from './documents';
import { FlowStore } from './flow-store';
import { Lanes } from './lanes';
import { queryHandlers } from './queries';
import { BolController } from './routes/bol.controller';
import { CaptureController } from './routes/capture.controller';
import { EscrowController } from './routes/escrow.controller';
import { FlowsController } from './routes/flows.controller';
import { FulfilmentController } from './routes/fulfilment.controller';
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
    ...commandHandlers,
    ...queryHandlers,
    ...documentHandlers,
  ],
})
export class FlowsModule {}
