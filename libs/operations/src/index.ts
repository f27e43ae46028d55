export { OperationsModule } from './operations.module';
export { operationsSchema } from './operations.schema';
