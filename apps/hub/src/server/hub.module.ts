import { type DynamicModule, Module } from '@nestjs/common';
import { CqrsModule } from '@nestjs/cqrs';
import { AggregatesModule } from '#aggregates';
import { ApiModule } from '#api';
import { Config } from '#config';
import { Database } from '#database';
import { EventStore } from '#event-store';
import { FlowsModule } from '#flow-runner';
import { InboxModule } from '#inbox';
import { OperationsModule } from '#operations';
import { PublishingModule } from '#publishing';
import { ValidationModule } from '#validation';
import { ConsoleModule } from '../console/console.module';
import { HealthController } from './health.controller';
import type { Storage } from './storage';

/** In the order that a webhook passes through. */
@Module({
  imports: [
    CqrsModule.forRoot(),
    ApiModule,
    InboxModule,
    ValidationModule,
    AggregatesModule,
    FlowsModule,
    PublishingModule,
    OperationsModule,
    ConsoleModule,
  ],
  controllers: [HealthController],
})
export class HubModule {
  static on(config: Config, { store, database }: Storage): DynamicModule {
    return {
      module: HubModule,
      global: true,
      providers: [
        { provide: Config, useValue: config },
        { provide: EventStore, useValue: store },
        { provide: Database, useValue: database },
      ],
      exports: [Config, EventStore, Database],
    };
  }
}
