export * from './loading/check-sources';
export * from './loading/load-plugins';
export * from './loading/taken-names';
