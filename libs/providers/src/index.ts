export * from './deliveries';
export { Field } from './payload/field';
export { PayloadError } from './payload/payload-error';
export { parseJson } from './payload/json';
export type { Proof, Signature, SignedRequest } from './proof/proof';
export * from './provider';
export * from './registry';
export * from './source-settings';
