import { Module } from '@nestjs/common';
import { shipment } from '#domain';
import { aggregateModule } from './aggregate-module';
import { ReportCommand } from './report';

export class ReportShipment extends ReportCommand {
  static readonly aggregate = shipment;
}

@Module(aggregateModule(ReportShipment))
export class ShipmentModule {}
