export * from './deliveries';
export { Field } from './payload/field';
export { ifReadable, PayloadError } from './payload/payload-error';
export { parseJson } from './payload/json';
export type { Proof, Signature, SignedRequest } from './proof/proof';
export {
  isBackfilled,
  isNews,
  isPolled,
  POLLED_HEADER,
  polledDelivery,
  setAsideDelivery,
} from './polled-orders';
export * from './provider';
export * from './registry';
export * from './source-settings';
export * from './api/api-settings';
export * from './api/dry-run';
export * from './api/http';
export * from './api/payments';
export * from './api/polling';
export * from './api/purchases';

// For flows. An adapter alone exports nothing.
export * from './conduit/conduit.api';
export * from './conduit/conduit.settings';
export * from './dzbuild/dzbuild.api';
export * from './dzbuild/dzbuild.settings';
export * from './opendock/opendock.api';
export * from './opendock/opendock.settings';
export * from './points/points.api';
export * from './points/points.settings';
export * from './salesbooth/salesbooth.api';
export * from './salesbooth/salesbooth.sequence';
export * from './salesbooth/salesbooth.settings';
export * from './shopipixel/shopipixel.api';
export * from './shopipixel/shopipixel.settings';
export * from './vrio/vrio.api';
export * from './vrio/vrio.settings';
