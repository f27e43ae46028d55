export * from './event-store';
export * from './last-event';
export * from './new-event';
export { SqlEventStore } from './sql/sql-event-store';
export { EsdbEventStore } from './esdb/esdb-event-store';
export { isAfter } from './position';
