export * from './attempt';
export * from './provider-line';
export { HeldBack } from './limits';
