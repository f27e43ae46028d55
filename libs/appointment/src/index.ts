export * from './appointment-directory';
export * from './appointment';
export * from './bol-system';
export * from './bol.settings';
export * from './details.settings';
export * from './validator/validator.settings';
