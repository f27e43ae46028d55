import { Module } from '@nestjs/common';
import { AggregatesModule } from '#event-sourcing/runtime';
import { ProjectionsModule } from '#projections';
import { ArrivalsController } from './arrivals.controller';
import { PageController } from './page.controller';

@Module({
  imports: [AggregatesModule, ProjectionsModule],
  controllers: [PageController, ArrivalsController],
})
export class ConsoleModule {}
