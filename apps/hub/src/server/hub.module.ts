import { type DynamicModule, Module } from '@nestjs/common';
import { CqrsModule } from '@nestjs/cqrs';
import { AppointmentModule } from '#appointment/runtime';
import { DealModule } from '#deal/runtime';
import { EscrowModule } from '#escrow/runtime';
import { EventStore } from '#event-store';
import { InboxModule } from '#inbox/runtime';
import { OperationsModule } from '#operations';
import { OrderModule } from '#order/runtime';
import { Config } from '#platform';
import { ApiModule, Database } from '#platform/runtime';
import { Plugins } from '#plugins';
import { PluginsModule } from '#plugins/runtime';
import { PublishingModule } from '#publishing';
import { SagasModule } from '#sagas/runtime';
import { ShipmentModule } from '#shipment/runtime';
import { SubscriptionModule } from '#subscription/runtime';
import type { HubConfig } from '../configuration';
import { ConsoleModule } from '../console/console.module';
import { ReloadController } from '../reloading/reload.controller';
import { Reloader } from '../reloading/reloader';
import { guardedLog } from './guarded-log';
import { HealthController } from './health.controller';
import type { Storage } from './storage';

/** In the order that a webhook passes through. */
@Module({
  imports: [
    CqrsModule.forRoot(),
    ApiModule,
    InboxModule,
    OrderModule,
    ShipmentModule,
    AppointmentModule,
    SubscriptionModule,
    DealModule,
    EscrowModule,
    SagasModule,
    PluginsModule,
    PublishingModule,
    OperationsModule,
    ConsoleModule,
  ],
  controllers: [ReloadController, HealthController],
})
export class HubModule {
  static on(config: HubConfig, storage: Storage, reloader: Reloader): DynamicModule {
    return {
      module: HubModule,
      global: true,
      providers: [
        { provide: Config, useValue: config },
        { provide: Reloader, useValue: reloader },
        { provide: Plugins, useValue: config.plugins },
        { provide: EventStore, useValue: guardedLog(storage) },
        { provide: Database, useValue: storage.database },
      ],
      exports: [Config, Plugins, EventStore, Database],
    };
  }
}
