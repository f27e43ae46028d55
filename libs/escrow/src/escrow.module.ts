import { Module } from '@nestjs/common';
import { Aggregates, AggregatesModule } from '#event-sourcing/runtime';
import { Projections, ProjectionsModule, viewProjection, viewsController } from '#projections';
import { Sagas, SagasModule } from '#sagas/runtime';
import { escrow } from './escrow';
import {
  FulfilConditionHandler,
  RefundEscrowHandler,
  ReleaseEscrowHandler,
  ReportEscrow,
  ReportEscrowHandler,
} from './escrow.commands';
import { EscrowController } from './escrow.controller';
import { escrowSaga } from './escrow.saga';
import { escrowTasks } from './escrow.tasks';

@Module({
  imports: [AggregatesModule, ProjectionsModule, SagasModule],
  controllers: [viewsController(escrow), EscrowController],
  providers: [
    ReportEscrowHandler,
    ReleaseEscrowHandler,
    RefundEscrowHandler,
    FulfilConditionHandler,
  ],
})
export class EscrowModule {
  constructor(aggregates: Aggregates, projections: Projections, sagas: Sagas) {
    aggregates.register(escrow, ReportEscrow);
    projections.register(viewProjection(escrow));
    sagas.register(escrowSaga, escrowTasks);
  }
}
