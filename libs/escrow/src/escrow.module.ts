import { Module } from '@nestjs/common';
import { escrow } from '#domain';
import { aggregateModule } from './aggregate-module';
import { ReportCommand } from './report';

export class ReportEscrow extends ReportCommand {
  static readonly aggregate = escrow;
}

@Module(aggregateModule(ReportEscrow))
export class EscrowModule {}
