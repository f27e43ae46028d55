import { Module, type ModuleMetadata } from '@nestjs/common';
import { Projections, ProjectionsModule } from '#projections';
import { queryHandlers } from './queries';
import { reportHandler, type ReportCommandClass } from './report';
import { AggregateRepository } from './repository';
import { MakeRequestHandler } from './request';
import { viewProjection } from './view-projection';
import { viewsController } from './views.controller';

@Module({
  imports: [ProjectionsModule],
  providers: [AggregateRepository, MakeRequestHandler, ...queryHandlers],
  exports: [AggregateRepository, ProjectionsModule],
})
class SharedModule {}

/** What each aggregate's module has: its report command, its projection and its read routes. */
export function aggregateModule(command: ReportCommandClass): ModuleMetadata {
  const projection = viewProjection(command.aggregate);
  return {
    imports: [SharedModule],
    controllers: [viewsController(command.aggregate)],
    providers: [
      reportHandler(command),
      {
        provide: 'projection',
        inject: [Projections],
        useFactory: (projections: Projections) => projections.register(projection),
      },
    ],
  };
}
