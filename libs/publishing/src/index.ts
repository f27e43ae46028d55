export * from './aggregates';
export * from './kafka/reach';
export * from './publishing.module';
export * from './republishing/republisher';
export * from './schemas';
