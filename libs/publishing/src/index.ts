export * from './aggregates';
export * from './destinations/destinations';
export * from './destinations/destinations.schema';
export { unknownTypes } from './destinations/selection';
export * from './kafka/reach';
export * from './named-schemas';
export * from './publishing.module';
export * from './republishing/republisher';
export * from './schemas';
