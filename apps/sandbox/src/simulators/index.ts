export * from './conduit';
export * from './dzbuild';
export * from './opendock';
export * from './points';
export * from './salesbooth';
export * from './shopipixel';
export * from './simulator';
export * from './vrio';
