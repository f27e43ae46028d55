export * from './networks';
export * from './rules';
export * from './validate';
