// The entry point `tributary/testing`. A name that is added can never be taken back.
export { viewsOf, withHeaders } from './testing/adapter';
export { adapterSuite } from './testing/adapter-suite';
export type { Check } from './testing/check';
export { type SagaTest, sagaTest } from './testing/saga-test';
