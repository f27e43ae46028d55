export * from './batcher';
export * from './faults';
export * from './log';
export * from './text';
export * from './waiting';
