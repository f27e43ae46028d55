import { Module } from '@nestjs/common';
import { ConsumerHost } from './consumer-host';
import { ConsumersController } from './consumers.controller';
import { Leases } from './leases';
import { ListParkedHandler, RetryParkedHandler } from './parked';
import { Progress } from './progress';
import { Runs } from './runs/runs';
import { RunsController } from './runs/runs.controller';
import { GetStatusHandler } from './status';

@Module({
  controllers: [ConsumersController, RunsController],
  providers: [
    ConsumerHost,
    Leases,
    Progress,
    Runs,
    GetStatusHandler,
    ListParkedHandler,
    RetryParkedHandler,
  ],
  exports: [ConsumerHost, Leases, Progress, Runs],
})
export class ConsumersModule {}
