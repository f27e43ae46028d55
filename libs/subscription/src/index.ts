export * from './billing-system';
export * from './dunning.settings';
export * from './subscription';
