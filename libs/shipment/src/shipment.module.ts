import { Module } from '@nestjs/common';
import { Aggregates, AggregatesModule } from '#event-sourcing/runtime';
import { Projections, ProjectionsModule, viewProjection, viewsController } from '#projections';
import { Sagas, SagasModule } from '#sagas/runtime';
import { fulfilmentSaga } from './fulfilment.saga';
import { fulfilmentTasks } from './fulfilment.tasks';
import { shipment } from './shipment';
import {
  AmendReleaseHandler,
  CancelReleaseHandler,
  PostTrackingHandler,
  ReleaseShipmentHandler,
  ReportShipment,
  ReportShipmentHandler,
} from './shipment.commands';
import { ShipmentController } from './shipment.controller';

@Module({
  imports: [AggregatesModule, ProjectionsModule, SagasModule],
  controllers: [viewsController(shipment), ShipmentController],
  providers: [
    ReportShipmentHandler,
    ReleaseShipmentHandler,
    AmendReleaseHandler,
    CancelReleaseHandler,
    PostTrackingHandler,
  ],
})
export class ShipmentModule {
  constructor(aggregates: Aggregates, projections: Projections, sagas: Sagas) {
    aggregates.register(shipment, ReportShipment);
    projections.register(viewProjection(shipment));
    sagas.register(fulfilmentSaga, fulfilmentTasks);
  }
}
