import { Module } from '@nestjs/common';
import { ConsumersModule } from '#consumers';
import { AsyncApiController } from './asyncapi';
import { FeedController, ReadFeedHandler } from './feed';
import { RepublishController, Republisher } from './republish';

@Module({
  imports: [ConsumersModule],
  controllers: [FeedController, RepublishController, AsyncApiController],
  providers: [ReadFeedHandler, Republisher],
})
export class PublishingModule {}
