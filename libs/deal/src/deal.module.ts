import { Module } from '@nestjs/common';
import { deal } from '#domain';
import { aggregateModule } from './aggregate-module';
import { ReportCommand } from './report';

export class ReportDeal extends ReportCommand {
  static readonly aggregate = deal;
}

@Module(aggregateModule(ReportDeal))
export class DealModule {}
