export type { BolMemory } from './bol/bol';
export * from './definition';
export * from './plan';
export * from './registry';
export * from './task';
export * from './flow';
