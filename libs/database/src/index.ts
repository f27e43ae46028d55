export * from './database';
export * from './session';
export type { DatabaseTarget, Schema } from './data-source';
