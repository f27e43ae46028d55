import { Module } from '@nestjs/common';
import { ProjectionsModule } from '#projections';
import { ArrivalsController } from './arrivals.controller';
import { PageController } from './page.controller';

@Module({ imports: [ProjectionsModule], controllers: [PageController, ArrivalsController] })
export class ConsoleModule {}
