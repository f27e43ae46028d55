export { playDemo } from './demo';
export { sendAs } from './send';
export { DEMO_SOURCES } from './traffic';
export * from './simulators';
