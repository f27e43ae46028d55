import { Module } from '@nestjs/common';
import type { Origin, Report } from '#domain';
import type { Cause } from '#event-store';
import type { ReportCommand, ReportCommandClass } from './report';
import { AppointmentModule, ReportAppointment } from './appointment.module';
import { DealModule, ReportDeal } from './deal.module';
import { EscrowModule, ReportEscrow } from './escrow.module';
import { OrderModule, ReportOrder } from './order.module';
import { ShipmentModule, ReportShipment } from './shipment.module';
import { SubscriptionModule, ReportSubscription } from './subscription.module';

const commands: ReportCommandClass[] = [
  ReportAppointment,
  ReportDeal,
  ReportEscrow,
  ReportOrder,
  ReportShipment,
  ReportSubscription,
];

@Module({
  imports: [
    AppointmentModule,
    DealModule,
    EscrowModule,
    OrderModule,
    ShipmentModule,
    SubscriptionModule,
  ],
})
export class AggregatesModule {}

export function reportCommand(report: Report, origin: Origin, cause: Cause): ReportCommand {
  const Command = commands.find(({ aggregate }) => aggregate.kind === report.kind);
  if (!Command) throw new Error(`No aggregate takes reports on ${report.kind}`);
  return new Command(report, origin, cause);
}
