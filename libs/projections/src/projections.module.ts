import { Module } from '@nestjs/common';
import { ConsumersModule } from '#event-sourcing/runtime';
import { Projections } from './projections';
import { ProjectionsController } from './projections.controller';
import { Rebuilds } from './rebuilding/rebuilds';
import { viewHandlers } from './views/queries';

@Module({
  imports: [ConsumersModule],
  controllers: [ProjectionsController],
  providers: [Projections, Rebuilds, ...viewHandlers],
  exports: [Projections],
})
export class ProjectionsModule {}
