export { ApiModule } from './api.module';
export { IdempotencyKey, Open, Requires } from './access';
export { Action, Actions } from './actions';
export { Caller, CallingKey, type KeyHolder } from './caller';
export * from './inputs';
export * from './lists';
export * from './openapi';
export { Problem } from './problem';
export * from './uploads';
