export * from './batcher';
export * from './faults';
export * from './log';
export * from './text';
export * from './turns';
export * from './waiting';
