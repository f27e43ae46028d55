export * from './database';
export { lockFolder } from './folder-lock';
export * from './session';
export type { DatabaseTarget, Schema } from './data-source';
