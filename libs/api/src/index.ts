export { ApiModule } from './api.module';
export { Open, Requires } from './access';
export { Action, Actions } from './actions';
export { type Asker, Asking, CallingKey, type KeyHolder, reusedKey } from './caller';
export * from './inputs';
export * from './lists';
export * from './openapi';
export { noSuchSource, Problem } from './problem';
export * from './uploads';
