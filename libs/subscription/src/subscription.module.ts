import { Module } from '@nestjs/common';
import { subscription } from '#domain';
import { aggregateModule } from './aggregate-module';
import { ReportCommand } from './report';

export class ReportSubscription extends ReportCommand {
  static readonly aggregate = subscription;
}

@Module(aggregateModule(ReportSubscription))
export class SubscriptionModule {}
