import { CommandHandler } from '@nestjs/cqrs';
import { ReportCommand, ReportHandler } from '#event-sourcing/runtime';

export class ReportSubscription extends ReportCommand {}

@CommandHandler(ReportSubscription)
export class ReportSubscriptionHandler extends ReportHandler {}
