import { Module } from '@nestjs/common';
import { ConsumerHost } from './consumer-host';
import { ConsumersController } from './consumers.controller';
import { Leases } from './leases';
import { ListParkedHandler, RetryParkedHandler } from './parked';
import { GetStatusHandler } from './status';

@Module({
  controllers: [ConsumersController],
  providers: [ConsumerHost, Leases, GetStatusHandler, ListParkedHandler, RetryParkedHandler],
  exports: [ConsumerHost],
})
export class ConsumersModule {}
