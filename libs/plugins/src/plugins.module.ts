import { Module } from '@nestjs/common';
import { Projections, ProjectionsModule } from '#projections';
import { Sagas, SagasModule } from '#sagas/runtime';
import { ProjectionDocumentsController } from './documents.controller';
import { Plugins } from './loading/load-plugins';
import { storedProjection } from './running/stored-projection';

/** Runs the plug-ins' sagas and projections. Their providers come with the configuration. */
@Module({
  imports: [ProjectionsModule, SagasModule],
  controllers: [ProjectionDocumentsController],
})
export class PluginsModule {
  constructor(plugins: Plugins, projections: Projections, sagas: Sagas) {
    for (const projection of plugins.projections)
      projections.register(storedProjection(projection));
    for (const { saga, tasks } of plugins.sagas) sagas.register(saga, tasks);
  }
}
