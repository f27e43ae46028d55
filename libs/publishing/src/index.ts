export * from './aggregates';
export * from './publishing.module';
export * from './republishing/republisher';
export * from './schemas';
