export type { BolMemory } from './bol/bol';
export * from './definition';
export * from './plan';
export * from './registry';
export * from './task';
export * from './flow';
export * from './replan';
export { withRequest } from './requests';
