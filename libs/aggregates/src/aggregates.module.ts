import { Module } from '@nestjs/common';
import type { Origin, Report } from '#domain';
import type { Cause } from '#event-store';
import { OrderModule, ReportOrder } from './order.module';
import type { ReportCommand, ReportCommandClass } from './report';
import { ReportShipment, ShipmentModule } from './shipment.module';

const commands: ReportCommandClass[] = [ReportOrder, ReportShipment];

@Module({ imports: [OrderModule, ShipmentModule] })
export class AggregatesModule {}

export function reportCommand(report: Report, origin: Origin, cause: Cause): ReportCommand {
  const Command = commands.find(({ aggregate }) => aggregate.kind === report.kind);
  if (!Command) throw new Error(`No aggregate takes reports on ${report.kind}`);
  return new Command(report, origin, cause);
}
