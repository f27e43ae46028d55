import { Module } from '@nestjs/common';
import { Aggregates, AggregatesModule } from '#event-sourcing/runtime';
import { Projections, ProjectionsModule, viewProjection, viewsController } from '#projections';
import { Sagas, SagasModule } from '#sagas/runtime';
import { dunningSaga } from './dunning.saga';
import { dunningTasks } from './dunning.tasks';
import { subscription } from './subscription';
import { ReportSubscription, ReportSubscriptionHandler } from './subscription.commands';

@Module({
  imports: [AggregatesModule, ProjectionsModule, SagasModule],
  controllers: [viewsController(subscription)],
  providers: [ReportSubscriptionHandler],
})
export class SubscriptionModule {
  constructor(aggregates: Aggregates, projections: Projections, sagas: Sagas) {
    aggregates.register(subscription, ReportSubscription);
    projections.register(viewProjection(subscription));
    sagas.register(dunningSaga, dunningTasks);
  }
}
