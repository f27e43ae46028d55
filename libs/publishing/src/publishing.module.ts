import { Module } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { Config } from '#config';
import { ConsumerHost, ConsumersModule } from '#consumers';
import { FeedController, ReadFeedHandler } from './feed';
import { KafkaPublisher } from './kafka/publisher';

@Module({ imports: [ConsumersModule], controllers: [FeedController], providers: [ReadFeedHandler] })
export class PublishingModule {
  constructor(config: Config, host: ConsumerHost, queries: QueryBus) {
    if (config.kafka) host.register(new KafkaPublisher(config.kafka, queries));
  }
}
