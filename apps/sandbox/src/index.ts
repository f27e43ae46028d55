export { playDemo } from './demo';
export { sendAs } from './send';
export { DemoProviders } from './demo-providers';
export * from './simulators';
