import { Module } from '@nestjs/common';
import { Aggregates, AggregatesModule } from '#event-sourcing/runtime';
import { Projections, ProjectionsModule, viewProjection, viewsController } from '#projections';
import { Sagas, SagasModule } from '#sagas/runtime';
import { appointment } from './appointment';
import {
  ReportAppointment,
  ReportAppointmentHandler,
  UploadBolHandler,
} from './appointment.commands';
import { AppointmentController } from './appointment.controller';
import { bolSaga } from './bol.saga';
import { bolTasks } from './bol.tasks';
import { detailsSaga } from './details.saga';
import { detailsTasks } from './details.tasks';
import { ValidatorModule } from './validator/validation.module';

@Module({
  imports: [AggregatesModule, ProjectionsModule, SagasModule, ValidatorModule],
  controllers: [viewsController(appointment), AppointmentController],
  providers: [ReportAppointmentHandler, UploadBolHandler],
})
export class AppointmentModule {
  constructor(aggregates: Aggregates, projections: Projections, sagas: Sagas) {
    aggregates.register(appointment, ReportAppointment);
    projections.register(viewProjection(appointment));
    sagas.register(bolSaga, bolTasks);
    sagas.register(detailsSaga, detailsTasks);
  }
}
