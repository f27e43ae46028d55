export * from './billing-system';
export { dunningSaga } from './dunning.saga';
export * from './dunning.settings';
export * from './subscription';
