import { Global, Module } from '@nestjs/common';
import { ConsumersModule } from '#event-sourcing/runtime';
import { InboxModule } from '#inbox/runtime';
import { AuditTrail } from '#platform/runtime';
import { ProjectionsModule } from '#projections';
import { Actions } from './actions';
import { Backlog } from './backlog';
import { Doctor } from './doctor/doctor';
import { DoctorController } from './doctor/doctor.controller';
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
  imports: [InboxModule, ConsumersModule, ProjectionsModule],
  controllers: [DoctorController, OverviewController, SearchController, MetricsController],
  providers: [
    Actions,
    { provide: AuditTrail, useExisting: Actions },
    Backlog,
    Doctor,
    Overview,
    Refusals,
    InstanceMetrics,
  ],
})
export class OperationsModule {}
