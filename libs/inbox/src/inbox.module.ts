import { Module } from '@nestjs/common';
import { AggregatesModule, ConsumersModule } from '#event-sourcing/runtime';
import { Projections, ProjectionsModule } from '#projections';
import { RetranslateController } from './correcting/retranslate.controller';
import { Retranslator } from './correcting/retranslator';
import { Setups } from './correcting/setups';
import { DeliveriesController } from './deliveries/deliveries.controller';
import { deliveriesProjection } from './deliveries/delivery-view';
import { DismissDeliveryHandler } from './deliveries/dismiss';
import {
  GetDeliveryHandler,
  ListDeliveriesHandler,
  TryDeliveryHandler,
} from './deliveries/queries';
import { RetryDeliveriesHandler, RetryDeliveryHandler } from './deliveries/retry';
import { Gate } from './receiving/gate';
import { Inbox } from './receiving/inbox';
import { NearMissesController } from './receiving/near-misses.controller';
import { WebhooksController } from './receiving/webhooks.controller';
import { BodyRemover } from './removing/body-remover';
import { Strays } from './translating/strays';
import { Translator } from './translating/translator';

@Module({
  imports: [AggregatesModule, ConsumersModule, ProjectionsModule],
  controllers: [
    WebhooksController,
    NearMissesController,
    DeliveriesController,
    RetranslateController,
  ],
  providers: [
    Gate,
    Inbox,
    Translator,
    Strays,
    BodyRemover,
    Retranslator,
    Setups,
    DismissDeliveryHandler,
    ListDeliveriesHandler,
    GetDeliveryHandler,
    TryDeliveryHandler,
    RetryDeliveryHandler,
    RetryDeliveriesHandler,
  ],
  exports: [Gate, Inbox, Translator, Setups, BodyRemover],
})
export class InboxModule {
  constructor(projections: Projections) {
    projections.register(deliveriesProjection);
  }
}
