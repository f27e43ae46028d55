import { Module } from '@nestjs/common';
import { Aggregates, AggregatesModule } from '#event-sourcing/runtime';
import { Projections, ProjectionsModule, viewProjection, viewsController } from '#projections';
import { Sagas, SagasModule } from '#sagas/runtime';
import { captureSaga } from './capture.saga';
import { captureTasks } from './capture.tasks';
import { conversionsSaga } from './conversions.saga';
import { conversionsTasks } from './conversions.tasks';
import { order } from './order';
import {
  CaptureOrderHandler,
  RefundOrderHandler,
  ReportOrder,
  ReportOrderHandler,
  VoidOrderHandler,
} from './order.commands';
import { OrderController } from './order.controller';
import { refundSaga } from './refund.saga';
import { refundTasks } from './refund.tasks';

@Module({
  imports: [AggregatesModule, ProjectionsModule, SagasModule],
  controllers: [viewsController(order), OrderController],
  providers: [ReportOrderHandler, CaptureOrderHandler, VoidOrderHandler, RefundOrderHandler],
})
export class OrderModule {
  constructor(aggregates: Aggregates, projections: Projections, sagas: Sagas) {
    aggregates.register(order, ReportOrder);
    projections.register(viewProjection(order));
    sagas.register(captureSaga, captureTasks);
    sagas.register(refundSaga, refundTasks);
    sagas.register(conversionsSaga, conversionsTasks);
  }
}
