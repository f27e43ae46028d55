export * from './conduit';
export * from './opendock';
export * from './points';
export * from './salesbooth';
export * from './simulator';
export * from './vrio';
