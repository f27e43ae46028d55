export * from './consumer';
export { ConsumerHost } from './consumer-host';
export { ConsumersModule } from './consumers.module';
export { consumersSchema } from './consumers.schema';
export { Leases } from './leases';
export * from './status';
