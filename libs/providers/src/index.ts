export * from './registry';
export * from './salesbooth/salesbooth.settings';
