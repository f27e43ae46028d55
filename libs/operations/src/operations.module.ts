import { Global, Module } from '@nestjs/common';
import { AggregatesModule, ConsumersModule, LinksModule } from '#event-sourcing/runtime';
import { InboxModule } from '#inbox/runtime';
import { AuditTrail } from '#platform/runtime';
import { ProjectionsModule } from '#projections';
import { SagasModule } from '#sagas/runtime';
import { Actions } from './actions';
import { Backlog } from './backlog';
import { Doctor } from './doctor/doctor';
import { DoctorController } from './doctor/doctor.controller';
import { Belongings } from './erasure/belongings';
import { Erasures } from './erasure/erasures';
import { ErasuresController } from './erasure/erasures.controller';
import { Finder } from './erasure/finder';
import { FollowUp } from './erasure/follow-up';
import { Retention } from './erasure/retention';
import { Sweep } from './erasure/sweep';
import { Traces } from './erasure/traces';
import { InstanceMetrics } from './metrics/instance-metrics';
import { MetricsController } from './metrics/metrics.controller';
import { Overview } from './overview';
import { OverviewController } from './overview.controller';
import { Refusals } from './refusals';
import { SearchController } from './search.controller';

// Global, since every admin route records to the audit trail.
@Global()
@Module({
  exports: [AuditTrail],
  imports: [
    InboxModule,
    AggregatesModule,
    LinksModule,
    ConsumersModule,
    ProjectionsModule,
    SagasModule,
  ],
  controllers: [
    DoctorController,
    ErasuresController,
    OverviewController,
    SearchController,
    MetricsController,
  ],
  providers: [
    Actions,
    { provide: AuditTrail, useExisting: Actions },
    Backlog,
    Doctor,
    ...[Belongings, Finder, Erasures, Sweep, Traces, FollowUp, Retention],
    Overview,
    Refusals,
    InstanceMetrics,
  ],
})
export class OperationsModule {}
