export { AggregatesModule, reportCommand } from './aggregates.module';
export * from './cloud-event';
export { GetCurrentView, notFound } from './queries';
export type { Recorded } from './repository';
export { type Address, aggregateStream, eventsOf } from './streams';
export * from './refs';
export { MakeRequest } from './request';
