export * from './doctor/examination';
export * from './operations.module';
export * from './operations.schema';
export * from './overview';
export * from './refusals';
export * from './search.controller';
