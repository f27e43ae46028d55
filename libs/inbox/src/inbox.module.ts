import { Module } from '@nestjs/common';
import { AggregatesModule, ConsumersModule } from '#event-sourcing/runtime';
import { Projections, ProjectionsModule } from '#projections';
import { DeliveriesController } from './deliveries/deliveries.controller';
import { deliveriesProjection } from './deliveries/delivery-view';
import { GetDeliveryHandler, ListDeliveriesHandler } from './deliveries/queries';
import { RetryDeliveriesHandler, RetryDeliveryHandler } from './deliveries/retry';
import { Gate } from './receiving/gate';
import { Inbox } from './receiving/inbox';
import { WebhooksController } from './receiving/webhooks.controller';
import { Translator } from './translator';

@Module({
  imports: [AggregatesModule, ConsumersModule, ProjectionsModule],
  controllers: [WebhooksController, DeliveriesController],
  providers: [
    Gate,
    Inbox,
    Translator,
    ListDeliveriesHandler,
    GetDeliveryHandler,
    RetryDeliveryHandler,
    RetryDeliveriesHandler,
  ],
  exports: [Gate, Inbox, Translator],
})
export class InboxModule {
  constructor(projections: Projections) {
    projections.register(deliveriesProjection);
  }
}
