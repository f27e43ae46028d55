import { CommandHandler } from '@nestjs/cqrs';
import { ReportCommand, ReportHandler } from '#event-sourcing/runtime';

export class ReportDeal extends ReportCommand {}

@CommandHandler(ReportDeal)
export class ReportDealHandler extends ReportHandler {}
