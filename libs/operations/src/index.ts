export { OperationsModule } from './operations.module';
export { operationsSchema } from './operations.schema';
export type { Count, SourceView } from './overview';
export type { Refusal } from './refusals';
export type { Found } from './search.controller';
