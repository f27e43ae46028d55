export * from './points';
export * from './simulator';
export * from './vrio';
