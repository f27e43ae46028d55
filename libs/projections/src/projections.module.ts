import { Module } from '@nestjs/common';
import { ConsumersModule } from '#consumers';
import { Projections } from './projections';

@Module({ imports: [ConsumersModule], providers: [Projections], exports: [Projections] })
export class ProjectionsModule {}
