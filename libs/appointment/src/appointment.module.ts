import { Module } from '@nestjs/common';
import { appointment } from '#domain';
import { aggregateModule } from './aggregate-module';
import { ReportCommand } from './report';

export class ReportAppointment extends ReportCommand {
  static readonly aggregate = appointment;
}

@Module(aggregateModule(ReportAppointment))
export class AppointmentModule {}
