import { Module } from '@nestjs/common';
import { ConsumersModule } from '#consumers';
import { ProjectionsModule } from '#projections';
import { InstanceMetrics } from './metrics/instance-metrics';
import { MetricsController } from './metrics/metrics.controller';
import { Overview } from './overview';
import { OverviewController } from './overview.controller';
import { Refusals } from './refusals';
import { SearchController } from './search.controller';

@Module({
  imports: [ConsumersModule, ProjectionsModule],
  controllers: [OverviewController, SearchController, MetricsController],
  providers: [Overview, Refusals, InstanceMetrics],
})
export class OperationsModule {}
