import { Module } from '@nestjs/common';
import { Aggregates, AggregatesModule } from '#event-sourcing/runtime';
import { Projections, ProjectionsModule, viewProjection, viewsController } from '#projections';
import { deal } from './deal';
import { ReportDeal, ReportDealHandler } from './deal.commands';

@Module({
  imports: [AggregatesModule, ProjectionsModule],
  controllers: [viewsController(deal)],
  providers: [ReportDealHandler],
})
export class DealModule {
  constructor(aggregates: Aggregates, projections: Projections) {
    aggregates.register(deal, ReportDeal);
    projections.register(viewProjection(deal));
  }
}
