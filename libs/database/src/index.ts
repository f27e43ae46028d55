export * from './database';
export { lockFolder } from './folder-lock';
export * from './session';
export { sqliteDriver } from './sqlite-driver';
export type { DatabaseTarget, Schema } from './data-source';
