export * from './aggregates';
export * from './checked-report';
export * from './define-provider';
export * from './mapping/configured';
export * from './registry';
export * from './salesbooth/salesbooth.settings';
