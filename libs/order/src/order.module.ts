import { Module } from '@nestjs/common';
import { order } from '#domain';
import { aggregateModule } from './aggregate-module';
import { ReportCommand } from './report';

export class ReportOrder extends ReportCommand {
  static readonly aggregate = order;
}

@Module(aggregateModule(ReportOrder))
export class OrderModule {}
