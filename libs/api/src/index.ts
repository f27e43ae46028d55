export { ApiModule } from './api.module';
export { Caller, IdempotencyKey, Open, Requires } from './access';
export * from './lists';
export * from './openapi';
export { Problem } from './problem';
