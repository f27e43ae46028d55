import { Module } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ConsumerHost, ConsumersModule } from '#event-sourcing/runtime';
import { Config } from '#platform';
import { AsyncApiController } from './asyncapi';
import { Destinations } from './destinations/destinations';
import { DestinationsController } from './destinations/destinations.controller';
import { FeedController, ReadFeedHandler } from './feed';
import { FeedWaits } from './feed-waits';
import { KafkaPublisher } from './kafka/publisher';
import { RepublishController } from './republishing/republish.controller';
import { Republisher } from './republishing/republisher';

function livePublisher(
  { kafka }: Config,
  queries: QueryBus,
  host: ConsumerHost,
): KafkaPublisher | null {
  if (!kafka) return null;
  const publisher = new KafkaPublisher(kafka, queries);
  host.register(publisher);
  return publisher;
}

@Module({
  imports: [ConsumersModule],
  controllers: [FeedController, RepublishController, AsyncApiController, DestinationsController],
  providers: [
    {
      provide: KafkaPublisher,
      useFactory: livePublisher,
      inject: [Config, QueryBus, ConsumerHost],
    },
    FeedWaits,
    ReadFeedHandler,
    Republisher,
    Destinations,
  ],
})
export class PublishingModule {}
