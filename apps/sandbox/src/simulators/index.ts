export * from './conduit';
export * from './opendock';
export * from './points';
export * from './simulator';
export * from './vrio';
