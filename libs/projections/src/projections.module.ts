import { Module } from '@nestjs/common';
import { ConsumersModule } from '#consumers';
import { Projections } from './projections';
import { ProjectionsController } from './projections.controller';
import { Rebuilds } from './rebuilding/rebuilds';

@Module({
  imports: [ConsumersModule],
  controllers: [ProjectionsController],
  providers: [Projections, Rebuilds],
  exports: [Projections],
})
export class ProjectionsModule {}
