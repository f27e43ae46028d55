export * from './backup/export';
export * from './backup/import';
export * from './backup/unfinished-import';
export * from './esdb/esdb-event-store';
export * from './event-store';
export * from './new-event';
export * from './position';
export * from './sql/sql-event-store';
